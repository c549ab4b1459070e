package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"masthead/board/capture"
	"masthead/board/radio"
	"masthead/dsp/channelizer"
	"masthead/dsp/kernel"
	"masthead/services/dsc"
	"masthead/services/vhf"
	vhfscene "masthead/services/vhf/scene"
)

//go:embed testdata/channelizer.py
var gnuRadioScript string

const (
	bandSeconds = 10
	bandCalls   = 4
	// debianPython is the one that sees Debian's gnuradio package.
	debianPython = "/usr/bin/python3"
)

func busyChannels() []string { return []string{"6", "8", "10", "11", "12", "13", "16", "72"} }

// band times the whole marine watch against GNU Radio's channelizer alone. The
// table's last column counts seconds of signal.
func band(ctx context.Context, b *bench, t *table) error {
	const target, limitMB = 0.5, 60
	path := filepath.Join(b.scratch, "band.cu8")
	defer os.Remove(path)
	second, err := recordBusyBand(path)
	if err != nil {
		return err
	}
	command := func(recording string) []string {
		return append([]string{b.masthead}, decodeBandArguments(recording, filepath.Join(b.scratch, "band"))...)
	}
	if err := checkBusyBand(ctx, t, command(path)); err != nil {
		return err
	}
	whole, err := leastCost(ctx, command(path))
	if err != nil {
		return err
	}
	// GNU Radio's start-up is not counted, so ours is found from a millisecond of silence.
	blank := filepath.Join(b.scratch, "blank.cu8")
	defer os.Remove(blank)
	if err := os.WriteFile(blank, bytes.Repeat([]byte{128}, 2*sampleRate/1000), 0o600); err != nil {
		return err
	}
	startUp, err := leastCost(ctx, command(blank))
	if err != nil {
		return err
	}
	ours := cost{cpu: whole.cpu - startUp.cpu, peakMB: whole.peakMB}
	t.show("masthead: start-up, once", perSecond(startUp.cpu, 1), 0)
	t.show("masthead: CPU per second of signal", perSecond(ours.cpu, bandSeconds), bandSeconds)
	t.check("masthead: peak memory", fmt.Sprintf("under %d MB", limitMB), fmt.Sprintf("%.1f MB", ours.peakMB),
		bandSeconds, ours.peakMB > 0 && ours.peakMB < limitMB)
	t.note("The frames column counts seconds of signal.")
	if err := timeChannelizer(t, second); err != nil {
		return err
	}

	if out, err := exec.CommandContext(ctx, debianPython, "-c", "import gnuradio.filter").CombinedOutput(); err != nil {
		t.note(fmt.Sprintf("GNU Radio was not measured: it needs the package gnuradio (%v: %.200q).", err, out))
		return nil
	}
	// 1.5 gives our own output rate. 1 is less work, and the faster of them counts.
	var fastest time.Duration
	for _, oversampling := range []float64{1.5, 1} {
		version, used, err := timeGNURadio(ctx, path, oversampling)
		if err != nil {
			return err
		}
		t.show(fmt.Sprintf("GNU Radio %s, channelizer alone, %v kS/s out", version, 25*oversampling), perSecond(used, bandSeconds), bandSeconds)
		if fastest == 0 || used < fastest {
			fastest = used
		}
	}
	ratio := ours.cpu.Seconds() / fastest.Seconds()
	t.check("masthead / GNU Radio's faster", fmt.Sprintf("at most %v", target), fmt.Sprintf("%.3f", ratio), bandSeconds, ratio <= target)
	t.show("the same, with masthead's start-up counted", fmt.Sprintf("%.3f", whole.cpu.Seconds()/fastest.Seconds()), bandSeconds)
	return nil
}

func decodeBandArguments(recording, out string) []string {
	return []string{"decode", "vhf", recording, "--rate", fmt.Sprint(sampleRate), "--center", fmt.Sprintf("%.0f", vhf.ShipCenter), "--json", "--out", out}
}

// leastCost gives a command's least CPU time and greatest memory over the rounds.
func leastCost(ctx context.Context, command []string) (cost, error) {
	var least cost
	for round := range rounds {
		used, err := measure(ctx, nil, command...)
		if err != nil {
			return least, err
		}
		if round == 0 || used.cpu < least.cpu {
			least.cpu = used.cpu
		}
		least.peakMB = max(least.peakMB, used.peakMB)
	}
	return least, nil
}

// recordBusyBand writes the scene as cu8, and returns a second of it.
func recordBusyBand(path string) ([]int16, error) {
	config := vhfscene.Config{Rate: sampleRate, Duration: bandSeconds * time.Second, Noise: -62, PPM: 2, Seed: 1}
	for k, name := range busyChannels() {
		config.Signals = append(config.Signals, vhfscene.Signal{
			Channel: name, Start: 100 * time.Millisecond, Level: -22 - 2*float64(k),
			Modulation: vhfscene.Tone(500+170*float64(k), 3000, config.Duration-200*time.Millisecond),
		})
	}
	for k := range bandCalls {
		call, err := dsc.NewTest(fmt.Sprint(235999001+k), "002329999")
		if err != nil {
			return nil, err
		}
		config.Signals = append(config.Signals, vhfscene.Signal{
			Channel: "70", Start: time.Duration(1+2*k) * time.Second, Level: -45, Modulation: vhfscene.Call(call),
		})
	}
	s, err := vhfscene.New(config)
	if err != nil {
		return nil, err
	}
	file, err := capture.Create(path, "cu8", radio.Info{Rate: sampleRate, Center: vhf.ShipCenter, IQ: true})
	if err != nil {
		return nil, err
	}
	second := make([]int16, 2*sampleRate)
	for n := s.Read(second); n > 0 && err == nil; n = s.Read(second) {
		err = file.Write(second[:n])
	}
	return second, errors.Join(err, file.Close())
}

// checkBusyBand makes sure that the command being timed does the whole job.
func checkBusyBand(ctx context.Context, t *table, command []string) error {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return fmt.Errorf("%s: %w: %.500q", command[0], err, stderr.Bytes())
	}
	calls, transmissions, recorded := 0, 0, map[string]float64{}
	for line := range bytes.Lines(out) {
		var e struct {
			Type, Recording   string
			Channel, Duration any // their types depend on the event's
		}
		if err := json.Unmarshal(line, &e); err != nil {
			return fmt.Errorf("reading the event %.200q: %w", line, err)
		}
		switch e.Type {
		case "dsc_call":
			calls++
		case "vhf_transmission":
			transmissions++
			if seconds, ok := e.Duration.(float64); ok && e.Recording != "" {
				recorded[fmt.Sprint(e.Channel)] += seconds
			}
		}
	}
	whole, want := 0, len(busyChannels())
	for _, name := range busyChannels() {
		if recorded[name] > 0.95*bandSeconds {
			whole++
		}
	}
	t.check("channels recorded whole", fmt.Sprintf("%d, nothing else", want), fmt.Sprintf("%d, in %d transmissions", whole, transmissions),
		bandSeconds, whole == want && transmissions == want)
	t.check("DSC calls decoded", fmt.Sprint(bandCalls), fmt.Sprint(calls), bandSeconds, calls == bandCalls)
	return nil
}

// timeChannelizer measures every channel's power and takes nine channels' samples.
func timeChannelizer(t *table, second []int16) error {
	defer kernel.SetVector(true)
	for _, vector := range kernelChoices() {
		kernel.SetVector(vector)
		bank, err := channelizer.New(channelizer.Config{Rate: sampleRate, First: 156.025e6 - vhf.ShipCenter, Spacing: 25e3, Count: 57})
		if err != nil {
			return err
		}
		var iq []int16
		used := leastCPU(func() {
			bank.Process(second, func(block *channelizer.Block) {
				for channel := range len(busyChannels()) + 1 {
					iq = block.IQ(iq[:0], channel)
				}
			})
		})
		t.show("channelizer alone, "+kernel.Name()+" kernels", perSecond(used, 1), 1)
	}
	return nil
}

func timeGNURadio(ctx context.Context, path string, oversampling float64) (version string, least time.Duration, err error) {
	// Its channels must lie on the tuner's raster. It is spared the mixer that would put them there.
	const centre = vhf.ShipCenter - 12.5e3
	for round := range rounds {
		var stderr bytes.Buffer
		cmd := exec.CommandContext(ctx, debianPython, "-c", gnuRadioScript, path, fmt.Sprint(sampleRate), fmt.Sprint(centre), fmt.Sprint(oversampling))
		cmd.Stderr = &stderr
		out, err := cmd.Output()
		if err != nil {
			return "", 0, fmt.Errorf("running GNU Radio: %w: %.500q", err, stderr.Bytes())
		}
		var seconds float64
		if _, err := fmt.Sscan(string(out), &version, &seconds); err != nil {
			return "", 0, fmt.Errorf("reading GNU Radio's time from %.200q: %w", out, err)
		}
		if used := time.Duration(seconds * float64(time.Second)); round == 0 || used < least {
			least = used
		}
	}
	return version, least, nil
}
