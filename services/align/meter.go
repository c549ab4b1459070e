package align

import (
	"fmt"
	"math"
	"time"
)

// Interval is the time between readings.
const Interval = 200 * time.Millisecond

// FullScale is the strength in dB at which a meter's bar is full.
const FullScale = 15.0

const (
	// A small change is taken for noise and smoothed. One of swingDB is the dish moving, and shows at once.
	smoothing = 0.3
	swingDB   = 1.5

	visibleDB      = 1.0
	comfortableDB  = 3.0
	overloadedPart = 0.02
	slowBacklog    = time.Second
	dropMemory     = 5 * time.Second
	lossMemory     = 3 * time.Second
	// settle is how long a new verdict must last before it is given, so that the words can be read.
	settle = 2 * Interval
)

// Verdict is the state of reception in a word.
type Verdict string

// The verdicts. The first that applies is given.
const (
	RadioDown    Verdict = "radio_down"
	CPUTooSlow   Verdict = "cpu_too_slow"
	Overloaded   Verdict = "overloaded"
	NoSignal     Verdict = "no_signal"
	TooWeak      Verdict = "too_weak"
	LosingFrames Verdict = "losing_frames"
	FillOnly     Verdict = "fill_only"
	Good         Verdict = "good"
)

// Gain is what a radio has been set to.
type Gain struct {
	// DB is nil while the tuner chooses for itself.
	DB *float64 `json:"db"`
}

// Input is a receiver's state. The counts never fall.
type Input struct {
	// Down is why there are no samples, or empty.
	Down   string
	Locked bool
	// Strength is signal and noise over noise, in dB. Margin counts only when Locked.
	Strength, Margin float64
	Level, Clipping  float64
	// Gain is nil for a source with no gain that Masthead sets.
	Gain    *Gain
	Backlog time.Duration
	// Dropped counts samples that the CPU had no time for, Lost frames, and Data whatever is not fill.
	Dropped, Lost, Data uint64
	// Patience is how long the broadcast may send only fill before that is worth saying.
	Patience time.Duration
}

// Reading is what the person at the dish is shown.
type Reading struct {
	Receiver string  `json:"receiver"`
	Locked   bool    `json:"locked"`
	Strength float64 `json:"strength_db"`
	// Margin is nil without lock.
	Margin   *float64 `json:"margin_db"`
	Tone     float64  `json:"tone_hz"`
	Level    float64  `json:"level_dbfs"`
	Clipping float64  `json:"clipping"`
	// Gain is as in Input.
	Gain     *Gain   `json:"gain"`
	Verdict  Verdict `json:"verdict"`
	Headline string  `json:"headline"`
	Advice   string  `json:"advice"`
}

// Meter steadies a receiver's state and judges it. The zero value is ready. It is for one goroutine.
type Meter struct {
	last             Input
	started          bool
	strength, margin float64

	dataAt, slowUntil, losingUntil time.Duration

	given, pending judgement
	pendingAt      time.Duration
}

type judgement struct {
	verdict          Verdict
	headline, advice string
}

// Update takes the state at now, on any clock that never goes back, about once an Interval.
func (m *Meter) Update(now time.Duration, in Input) Reading {
	if in.Down != "" {
		in.Locked, in.Strength, in.Clipping = false, 0, 0
	}
	in.Strength, in.Margin = max(0, round(in.Strength, 1000)), round(in.Margin, 1000)
	if !m.started {
		m.last, m.strength, m.margin, m.dataAt = in, in.Strength, in.Margin, now
	}
	m.follow(now, in)
	next := m.judge(now, in)
	if next.verdict != m.pending.verdict {
		m.pending, m.pendingAt = next, now
	}
	if !m.started || next.verdict == m.given.verdict || now-m.pendingAt >= settle {
		m.given = next
	} else if in.Down != "" || m.given.verdict == Good && !in.Locked {
		m.given = next // "good" must never outlast the signal
	}
	m.last, m.started = in, true

	r := Reading{
		Locked: in.Locked, Strength: round(m.strength, 100), Tone: round(300*math.Exp2(min(m.strength, 20)/5), 1),
		Level: round(in.Level, 10), Clipping: round(in.Clipping, 1e4), Gain: in.Gain,
		Verdict: m.given.verdict, Headline: m.given.headline, Advice: m.given.advice,
	}
	if in.Locked {
		r.Margin = new(round(m.margin, 100))
	}
	return r
}

func (m *Meter) follow(now time.Duration, in Input) {
	m.strength, m.margin = steady(m.strength, in.Strength), steady(m.margin, in.Margin)
	if in.Down != "" {
		m.strength = 0
	}
	if !m.last.Locked {
		m.margin = in.Margin
	}
	// A signal too weak for any frame says nothing about fill.
	if in.Data != m.last.Data || !in.Locked || in.Margin < 0 {
		m.dataAt = now
	}
	if in.Dropped > m.last.Dropped || in.Backlog > slowBacklog {
		m.slowUntil = now + dropMemory
	}
	if in.Lost > m.last.Lost && in.Locked && m.last.Locked && min(in.Margin, m.last.Margin) >= 1 {
		m.losingUntil = now + lossMemory
	}
}

func steady(shown, measured float64) float64 {
	change := measured - shown
	swing := change / swingDB
	return shown + change*min(1, smoothing+swing*swing)
}

func (m *Meter) judge(now time.Duration, in Input) judgement {
	switch {
	case in.Down != "":
		return judgement{RadioDown, "Radio down", "Check the radio's cable and power, and that no other program has it. Cause: " + in.Down}
	case now < m.slowUntil:
		return judgement{CPUTooSlow, "CPU too slow", "Samples come faster than they are decoded; the aim is not at fault. Stop other programs, lower the sample rate, and check for heat and under-voltage."}
	case in.Clipping > overloadedPart:
		return judgement{Overloaded, "Overloaded", fmt.Sprintf("%.0f %% of the samples clip. %s, or put a filter before it.", 100*in.Clipping, lowerGain(in.Gain))}
	case !in.Locked && m.strength < visibleDB:
		return judgement{NoSignal, "No signal", "Set the elevation, then sweep slowly from side to side. If nothing shows, check the cable and the amplifier's power (bias_tee)."}
	case !in.Locked:
		return judgement{TooWeak, "Too weak to lock", "Something is above the noise. Move in small steps for the highest reading. If it is high and will not lock, check the mode, and for interference."}
	case m.margin < 0:
		return judgement{TooWeak, "Too weak", "This is the satellite, but frames are lost. Adjust azimuth, elevation and skew in turn, and look for anything in the way."}
	case now < m.losingUntil:
		return judgement{LosingFrames, "Losing frames", "The signal is strong enough, but frames are lost. Look for bursts of interference, a loose plug, or a poor USB or network link to the radio."}
	case now-m.dataAt > in.Patience:
		return judgement{FillOnly, "Fill only", "The signal carries no data. This may be a spare satellite: compare your aim with the look angles."}
	case m.margin < comfortableDB:
		return judgement{Good, "Good, with little to spare", "Data is arriving, but wind or wet snow could stop it. Try for 3 dB of margin or more."}
	}
	return judgement{Good, "Good", "Data is arriving. Find the peak, then tighten the bolts while you watch the meter."}
}

func lowerGain(gain *Gain) string {
	switch {
	case gain == nil:
		return "Lower the radio's gain"
	case gain.DB == nil:
		return "Give the radio a fixed gain in place of auto"
	}
	return fmt.Sprintf("Lower the radio's gain from %g dB", *gain.DB)
}
