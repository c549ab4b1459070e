package measure

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"

	"masthead/dsp/channelizer"
	"masthead/dsp/fm"
	"masthead/dsp/frontend"
	"masthead/services/vhf"
)

const (
	// meterLength puts 1 kHz in the middle of toneBin.
	meterLength = 512
	toneBin     = 1000 * meterLength / vhf.AudioRate
	// settleSeconds of audio are dropped while the filters fill.
	settleSeconds = 0.04
	// clickPower is what one FM click adds to the noise in one of the meter's lengths, against the tone's power.
	clickPower = 0.02
)

// meter measures the SINAD of a 1 kHz tone.
type meter struct {
	fft              *fourier.FFT
	window, windowed []float64
	weights          []float64
	bins             []complex128
}

func newMeter() *meter {
	m := &meter{fft: fourier.NewFFT(meterLength), windowed: make([]float64, meterLength)}
	for i := range meterLength {
		m.window = append(m.window, 1-math.Cos(2*math.Pi*float64(i)/meterLength))
	}
	for i := range meterLength/2 + 1 {
		m.weights = append(m.weights, math.Pow(10, psophometric(float64(i)*vhf.AudioRate/meterLength)/10))
	}
	return m
}

// psophometric is the telephone weighting of ITU-T O.41, in dB, up to 4 kHz.
func psophometric(hz float64) float64 {
	table := [...][2]float64{
		{0, -85}, {50, -63}, {100, -41}, {200, -21}, {300, -10.6}, {400, -6.3}, {500, -3.6}, {600, -2}, {700, -0.9}, {800, 0}, {900, 0.6},
		{1000, 1}, {1200, 0}, {1400, -0.9}, {1600, -1.7}, {1800, -2.4}, {2000, -3}, {2500, -4.2}, {3000, -5.6}, {3500, -8.5}, {4000, -15},
	}
	i := 1
	for i < len(table)-1 && table[i][0] < hz {
		i++
	}
	a, b := table[i-1], table[i]
	return a[1] + (b[1]-a[1])*(hz-a[0])/(b[0]-a[0])
}

// read needs at least two of the meter's lengths. Silence reads 0 dB.
func (m *meter) read(audio []int16) Estimate {
	const floor = 1e-6
	var rests []float64
	total := 0.0
	for ; len(audio) >= meterLength; audio = audio[meterLength:] {
		for i, w := range m.window {
			m.windowed[i] = w * float64(audio[i])
		}
		m.bins = m.fft.Coefficients(m.bins, m.windowed)
		rest := floor
		total += floor
		for i, z := range m.bins {
			p := m.weights[i] * (real(z)*real(z) + imag(z)*imag(z))
			if total += p; i < toneBin-1 || i > toneBin+1 {
				rest += p
			}
		}
		rests = append(rests, rest)
	}
	rest := meanOf(rests)
	dB := 10 * math.Log10(total/float64(len(rests))/rest.Value)
	half := 10 / math.Ln10 * (rest.High/rest.Value - 1)
	return Estimate{dB, dB - half, dB + half}.rounded()
}

// sinad listens to channel 16 through the blocks that a vhf.Watch uses. A Watch
// itself will not do, as its squelch cannot be turned off.
func (b *bench) sinad(m frontend.Model, wanted float64, others []frontend.Carrier, seconds float64, seed uint64) Estimate {
	f := b.tune(m, channel16, seed, append(others, frontend.Carrier{Frequency: channel16, Level: wanted, Envelope: b.wantedTone})...)
	bank, err := channelizer.New(channelizer.Config{Rate: rate, Spacing: vhf.Spacing, Count: 1})
	if !b.ok(err) {
		return Estimate{}
	}
	voice, err := fm.NewVoice(bank.Rate())
	if !b.ok(err) {
		return Estimate{}
	}
	var discriminator fm.Discriminator
	var heard envelope
	var iq, frequency []int16
	audio := make([]int16, 0, int((seconds+settleSeconds)*vhf.AudioRate))
	demodulate := func(block *channelizer.Block) {
		iq = block.IQ(iq[:0], 0)
		if len(audio) >= settleSeconds*vhf.AudioRate {
			heard.add(iq)
		}
		frequency = discriminator.Process(frequency[:0], iq)
		audio = append(audio, voice.Process(frequency)...)
	}
	if !b.play(f, int((seconds+settleSeconds)*rate), func(wide []int16) { bank.Process(wide, demodulate) }) {
		return Estimate{}
	}
	audio = audio[settleSeconds*vhf.AudioRate:]
	return withUnheardClick(b.meter.read(audio), heard.clickRate()*seconds, len(audio)/meterLength)
}

// withUnheardClick lowers a SINAD's lower bound. Just above the FM threshold, clicks that come once in
// some seconds are much of the noise, and the spread of a reading that has met none says nothing of them.
// So the variance of one more is added, or of as much of one as was to be expected.
func withUnheardClick(e Estimate, expected float64, lengths int) Estimate {
	click := clickPower * math.Pow(10, e.Value/10) / float64(lengths) // against the noise that was read
	e.Low = e.Value - math.Hypot(e.Value-e.Low, 10*math.Log10(1+2*math.Sqrt(min(expected, 1))*click))
	return e.rounded()
}

// envelope holds the moments of a channel's power, for each sample of two cycles of the
// tone: the channel's filter dims the carrier at its peaks of deviation, and that is no noise.
type envelope struct {
	phases [2 * channelRate / 1000]struct{ samples, sum, squares float64 }
	next   int
}

func (e *envelope) add(iq []int16) {
	for i := 0; i+1 < len(iq); i += 2 {
		p, power := &e.phases[e.next], float64(iq[i])*float64(iq[i])+float64(iq[i+1])*float64(iq[i+1])
		p.samples, p.sum, p.squares = p.samples+1, p.sum+power, p.squares+power*power
		e.next = (e.next + 1) % len(e.phases)
	}
}

// clickRate is Rice's estimate of the clicks in a second: about the deviation times
// exp(-carrier/noise). An unwanted signal counts as noise, which errs on the high side.
func (e *envelope) clickRate() (clicks float64) {
	for _, p := range e.phases {
		mean := p.sum / p.samples
		if carrier := math.Sqrt(max(0, 2*mean*mean-p.squares/p.samples)); carrier < mean {
			clicks += deviation * math.Exp(-carrier/(mean-carrier))
		}
	}
	return clicks / float64(len(e.phases))
}
