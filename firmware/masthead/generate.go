package main

import (
	"cmp"
	"errors"
	"io"
	"os"
	"time"

	"masthead/board/capture"
	"masthead/board/radio"
	"masthead/dsp/channel"
	"masthead/firmware/settings"
	"masthead/firmware/synth"
	"masthead/services/nws"
)

type generateCommand struct {
	HRIT   generateGOES `cmd:"" name:"hrit" help:"An HRIT broadcast, as samples or frames."`
	LRIT   generateGOES `cmd:"" name:"lrit" help:"An LRIT broadcast, as samples or frames."`
	EMWINN generateGOES `cmd:"" name:"emwin-n" help:"An EMWIN-N broadcast, as samples, frames or QBT."`
	EMWINI generateGOES `cmd:"" name:"emwin-i" help:"An EMWIN-I broadcast, as samples or QBT."`
	DSCVHF generateDSC  `cmd:"" name:"dsc-vhf" help:"A DSC call on channel 70, as audio or IQ."`
	DSCHF  generateHF   `cmd:"" name:"dsc-hf" help:"A DSC call on MF/HF, as audio or IQ."`
	VHF    generateVHF  `cmd:"" name:"vhf" help:"The marine VHF band, with voice and a DSC call, as IQ."`
	P25    generateP25  `cmd:"" name:"p25" help:"A P25 data packet or the deviation test tone, as audio or IQ."`
	NWS    generateNWS  `cmd:"" name:"nws" help:"The text of a simulated tornado warning."`
}

// signalFlags are common to the modes that make samples.
type signalFlags struct {
	File       string         `arg:"" help:"The file to write, or - for standard output."`
	Format     string         `placeholder:"F" help:"The file's format (default: its extension)."`
	Rate       settings.Hertz `placeholder:"HZ" help:"Samples a second (default: one that suits the mode)."`
	EbN0       *float64       `name:"ebn0" placeholder:"DB" help:"Add noise, to this Eb/N0 (default: none)."`
	Offset     float64        `placeholder:"HZ" help:"The carrier's error."`
	Drift      float64        `placeholder:"HZ/S" help:"The carrier's steady drift."`
	PhaseNoise float64        `placeholder:"DEGREES" help:"Twice the standard deviation of the carrier's phase."`
	Seed       uint64         `default:"1" help:"Chooses the noise."`
}

// impaired reports whether a flag asks for something that only samples can have.
func (f signalFlags) impaired() bool {
	return f.EbN0 != nil || f.Offset != 0 || f.Drift != 0 || f.PhaseNoise != 0
}

// path is the channel that the flags describe. noise gives the noise power for an Eb/N0 at a rate.
func (f signalFlags) path(usualRate float64, noise func(ebN0, rate float64) float64) channel.Config {
	path := channel.Config{
		SampleRate: cmp.Or(float64(f.Rate), usualRate),
		Offset:     f.Offset, Drift: f.Drift, PhaseNoise: f.PhaseNoise, Seed: f.Seed,
	}
	if f.EbN0 != nil {
		path.Noise = noise(*f.EbN0, path.SampleRate)
	}
	return path
}

// sampleFile quantises a simulated signal into a recording. Audio is the real part.
type sampleFile struct {
	*capture.Writer
	iq     bool
	gain   float64
	levels []int16
}

func (f signalFlags) create(info radio.Info, through *channel.Channel) (*sampleFile, error) {
	writer, err := capture.Create(f.File, f.Format, info)
	return &sampleFile{Writer: writer, iq: info.IQ, gain: through.Gain(synth.Level)}, err
}

func (s *sampleFile) write(samples []complex64) error {
	s.levels = channel.Quantise(s.levels[:0], samples, s.gain)
	if s.iq {
		return s.Write(s.levels)
	}
	for i := range samples {
		s.levels[i] = s.levels[2*i]
	}
	return s.Write(s.levels[:len(samples)])
}

// writeOutput gives write the named file, or standard output for "-".
func writeOutput(path string, stdout io.Writer, write func(io.Writer) error) error {
	if path == "-" {
		return write(stdout)
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}

type generateNWS struct {
	File   string `arg:"" help:"The file to write, or - for standard output."`
	Number int    `default:"1" help:"The warning's event number."`
}

func (c generateNWS) Run(in invocation) error {
	return writeOutput(c.File, in.stdout, func(out io.Writer) error {
		_, err := out.Write(nws.ExampleWarning(time.Now(), c.Number))
		return err
	})
}
