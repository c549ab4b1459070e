package site

import (
	"encoding/binary"
	"log/slog"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"masthead/board/radio"
	"masthead/firmware/chain"
	"masthead/firmware/settings"
	"masthead/firmware/source"
	"masthead/services/alert"
	"masthead/services/event"
	"masthead/services/mqtt/mqtttest"
)

type memoryStore map[string][]byte

func (m memoryStore) Load(name string) ([]byte, error)    { return m[name], nil }
func (m memoryStore) Save(name string, data []byte) error { m[name] = data; return nil }
func (memoryStore) Emit(event.Body)                       {}
func (memoryStore) Report(alert.Report)                   {}

// listening plays samples through a real receiver to the watch, a second at a time.
type listening struct {
	*watched
	r       *receiver
	info    radio.Info
	store   memoryStore
	hearing *hearingWatch
	rng     *rand.Rand
}

func newListening(t *testing.T, info radio.Info) *listening {
	r, err := newReceiver(settings.Default(), settings.Receiver{Name: "sea", Mode: "dsc-vhf", Source: "alsa:none"}, nil, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	l := &listening{watched: newWatched(), r: r, info: info, store: memoryStore{}, rng: rand.New(rand.NewPCG(1, 2))}
	r.config, r.guard, r.state.State = chain.Config{Sink: l.store, Frequency: r.mode.Frequency}, nil, radio.Streaming
	r.newChain()
	l.restart()
	return l
}

func (l *listening) restart() { l.hearing = newHearingWatch(l.store) }

// noise gives a tenth of a second of samples for each second, to save CPU.
func (l *listening) noise(seconds int, mean, sigma float64) {
	samples := make([]int16, int(l.info.Rate/10)*l.info.Channels())
	for range seconds {
		for i := range samples {
			samples[i] = int16(math.Round(mean + sigma*l.rng.NormFloat64()))
		}
		l.now += time.Second
		l.r.consume(radio.Block{Samples: samples, Info: l.info, Time: time.Unix(0, int64(l.now))})
		health := Health{Receivers: []ReceiverHealth{l.r.health()}}
		l.hearing.judge(health.Receivers)
		l.observe(l.now, health)
	}
}

func TestConstantSamplesAreDeaf(t *testing.T) {
	iq := newListening(t, radio.Info{Rate: 16000, IQ: true})
	iq.noise(60, 0, 300)
	iq.noise(deadIQ-1, -128, 0)
	iq.expect(t)
	iq.noise(2, -128, 0)
	iq.expect(t, "deaf new")
	iq.restart()
	iq.noise(60, -128, 0)
	iq.expect(t, "deaf new")
	iq.noise(40, 0, 300)
	iq.expect(t, "deaf new", "deaf ended")

	audio := newListening(t, radio.Info{Rate: 8000})
	audio.noise(deadAudio+60, 0, 0.3) // a closed squelch
	audio.expect(t)
	audio.noise(deadAudio, 0, 0)
	audio.expect(t, "deaf new")
}

func TestAFallInTheNoiseIsDeaf(t *testing.T) {
	l := newListening(t, radio.Info{Rate: 8000})
	l.noise(65*60+20, 0, 3000)
	l.noise(5*60, 0, 1000)
	l.noise(5*60, 0, 3000)
	l.expect(t)
	l.noise(12*60, 0, 1000)
	l.expect(t, "deaf new")
	if text := l.raised[0].Text; !strings.Contains(text, "The noise floor fell") {
		t.Errorf("the alert says %q", text)
	}
	l.restart()
	l.noise(5*60, 0, 1000)
	l.expect(t, "deaf new")
	l.noise(3*60, 0, 3000)
	l.expect(t, "deaf new", "deaf ended")
}

// alarms plays seconds to a record, and returns those at which an alert began.
func alarms(h *hearingRecord, seconds int, at func(second int, r *hearingReading)) (began []int) {
	was := h.verdict().headline != ""
	r := new(hearingReading)
	for second := range seconds {
		*r = hearingReading{iq: true, level: -60, tuning: "fixed"}
		at(second, r)
		h.add(*r)
		if second%minuteSeconds != 0 {
			continue
		}
		is := h.verdict().headline != ""
		if is && !was {
			began = append(began, second)
		}
		was = is
	}
	return began
}

func TestWhatIsNoFall(t *testing.T) {
	const hour = hourSeconds
	for name, at := range map[string]func(int, *hearingReading){
		"interference that ends": func(s int, r *hearingReading) {
			if s > hour && s < 5*hour {
				r.level += 20
			}
		},
		"a slow drift": func(s int, r *hearingReading) { r.level -= 3 * float64(s) / hour },
		"a lowered gain": func(s int, r *hearingReading) {
			if r.lowered = s > 2*hour; r.lowered {
				r.level -= 15
			}
		},
		"a new setting": func(s int, r *hearingReading) {
			if s > 2*hour {
				r.level, r.tuning = -80, "other"
			}
		},
		"automatic gain": func(s int, r *hearingReading) { r.tuning, r.level = "", r.level-20*float64(s/(2*hour)) },
		"traffic goes on": func(s int, r *hearingReading) {
			r.heard, r.level = s%90 == 0, r.level-10*float64(s/(2*hour))
		},
		"a digital squelch": func(s int, r *hearingReading) { r.iq, r.constant, r.heard = false, s != 100, s == 101 },
	} {
		if began := alarms(&hearingRecord{Mode: "dsc-vhf"}, 8*hour, at); began != nil {
			t.Errorf("%s: alerts at %v s", name, began)
		}
	}
	if began := alarms(&hearingRecord{Mode: "dsc-hf"}, 3*daySeconds, func(s int, r *hearingReading) {
		r.level -= 20 * float64(s/(12*hour)%2) // night and day
		if s/(40*60) == 80 {
			r.level = -100 // a flare
		}
	}); began != nil {
		t.Errorf("MF/HF: alerts at %v s", began)
	}
	for _, kind := range []source.Kind{source.RTLSDR, source.RTP} {
		if tuningOf(source.Config{Kind: kind}, radio.Info{}, "vhf", nil) != "" {
			t.Errorf("%s: the gain is taken to be fixed", kind)
		}
	}
}

func TestALooseConnectorDoesNotBecomeTheNorm(t *testing.T) {
	began := alarms(&hearingRecord{Mode: "vhf"}, 3*hourSeconds, func(s int, r *hearingReading) {
		if minute := s / minuteSeconds; minute >= 120 && minute != 123 {
			r.level -= 10
		}
	})
	if len(began) != 1 {
		t.Errorf("alerts at %v s", began)
	}
}

func TestSilenceIsJudgedByTheReceiversOwnRecord(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	traffic := func(mean float64, when func(day int) bool) func(int, *hearingReading) {
		next := 0
		return func(s int, r *hearingReading) {
			if r.tuning = ""; s >= next {
				r.heard, next = when(s/daySeconds), s+int(mean*rng.ExpFloat64())
			}
		}
	}
	for name, at := range map[string]func(int, *hearingReading){
		"weekends only": traffic(1800, func(day int) bool { return day%7 < 2 }),
		"twice a day":   traffic(daySeconds/2, func(int) bool { return true }),
		"one busy day":  traffic(600, func(day int) bool { return day == 0 }),
	} {
		if began := alarms(&hearingRecord{}, 30*daySeconds, at); began != nil {
			t.Errorf("%s: alerts at %v s", name, began)
		}
	}

	var port hearingRecord
	began := alarms(&port, 40*daySeconds, traffic(600, func(day int) bool { return day < 8 }))
	if len(began) != 1 || began[0] < 8*daySeconds || began[0] > 8*daySeconds+7*hourSeconds || port.verdict().headline == "" {
		t.Errorf("a busy port that goes deaf on day 8: alerts at %v s, and now %+v", began, port.verdict())
	}
	if port.add(hearingReading{heard: true}); port.verdict().headline != "" {
		t.Errorf("after a call: %+v", port.verdict())
	}
}

func TestTheSiteRaisesDeaf(t *testing.T) {
	t.Parallel()
	s := openIdleSite(t, t.TempDir(), settings.Receiver{Name: "sea", Mode: "dsc-vhf", Source: "file:" + silentWAV(t)})
	// The last run had all but reached the limit.
	if err := s.dispatcher.Save(hearingState, []byte(`{"version":1,"receivers":{"sea":{"mode":"dsc-vhf","samples":{"constant":599}}}}`)); err != nil {
		t.Fatal(err)
	}
	running := newStage()
	running.start(s.Run)
	defer running.stop()
	mqtttest.Eventually(t, "the alert", func() bool {
		return slices.ContainsFunc(s.dispatcher.Active(), func(a alert.Alert) bool { return a.Details["cause"] == "deaf" })
	})
}

// silentWAV writes two minutes of mono audio at 8000 S/s.
func silentWAV(t *testing.T) string {
	const size = 120 * 8000 * 2
	le, path := binary.LittleEndian, filepath.Join(t.TempDir(), "silence.wav")
	wav := append(le.AppendUint32([]byte("RIFF"), 36+size), "WAVEfmt \x10\x00\x00\x00\x01\x00\x01\x00\x40\x1f\x00\x00\x80\x3e\x00\x00\x02\x00\x10\x00data"...)
	if err := os.WriteFile(path, append(le.AppendUint32(wav, size), make([]byte, size)...), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
