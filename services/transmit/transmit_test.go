package transmit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// bench is a radio and sound card on simulated time. A hook runs before the step that it names.
type bench struct {
	*Transmitter
	start  time.Time
	over   chan struct{}
	lock   sync.Mutex
	hooks  map[string]func() error
	log    []string
	onAir  bool
	faults []error
}

func (b *bench) hook(step string, f func() error) {
	b.lock.Lock()
	defer b.lock.Unlock()
	b.hooks[step] = f
}

func (b *bench) step(name string, takes time.Duration) error {
	b.lock.Lock()
	hook := b.hooks[name]
	b.lock.Unlock()
	if hook != nil {
		if err := hook(); err != nil {
			return err
		}
	}
	time.Sleep(takes)
	b.lock.Lock()
	defer b.lock.Unlock()
	b.log = append(b.log, fmt.Sprint(name, " ", time.Since(b.start)))
	b.onAir = name == "key" || b.onAir && name != "release"
	return nil
}

func (b *bench) hang() error { <-b.over; return errors.New("over") }

func (b *bench) keyed() bool {
	b.lock.Lock()
	defer b.lock.Unlock()
	return b.onAir
}

func (b *bench) Tune(context.Context, float64, string) error { return b.step("tune", time.Second) }

func (b *bench) Set(_ context.Context, keyed bool) error {
	if keyed {
		return b.step("key", 0)
	}
	return b.step("release", 0)
}

func (b *bench) Play(_ context.Context, audio []int16, ready func() error) error {
	if err := b.step("open", 2*time.Second); err != nil {
		return err
	}
	if err := ready(); err != nil {
		return err
	}
	if err := b.step("start", 0); err != nil {
		return err
	}
	return b.step("end", Burst{Audio: audio}.duration()+400*time.Millisecond) // a card with some latency
}

func onBench(t *testing.T, opts Options, test func(*testing.T, *bench)) {
	synctest.Test(t, func(t *testing.T) {
		b := &bench{start: time.Now(), over: make(chan struct{}), hooks: map[string]func() error{}, onAir: true}
		opts.Player, opts.Key, opts.Tuner = b, b, b
		opts.OnFault = func(err error) {
			b.lock.Lock()
			defer b.lock.Unlock()
			b.faults = append(b.faults, err)
		}
		var err error
		if b.Transmitter, err = New(opts); err != nil {
			t.Fatal(err)
		}
		defer time.Sleep(time.Hour) // for abandoned calls
		defer close(b.over)
		defer b.Close()
		synctest.Wait()
		if err := b.Send(t.Context(), seconds(1)); !errors.Is(err, ErrDisabled) || b.keyed() {
			t.Fatal("at start-up:", err, b.log)
		}
		b.SetEnabled(true)
		test(t, b)
		if synctest.Wait(); b.keyed() || b.Status().Keyed {
			t.Error("left keyed:", b.log)
		}
	})
}

func seconds(n int) Burst {
	return Burst{Audio: make([]int16, n*Rate), Frequency: 2185800, Mode: "USB"}
}

func TestOrderAndTimes(t *testing.T) {
	onBench(t, Options{}, func(t *testing.T, b *bench) {
		err := b.Send(t.Context(), seconds(8))
		want := []string{"release 0s", "tune 1s", "open 3s", "key 3s", "start 3.15s", "end 11.55s", "release 11.6s"}
		if s := b.Status(); err != nil || !slices.Equal(b.log, want) || s.Sent != 1 || math.Abs(s.DutyUsed-8.6/600) > 1e-9 {
			t.Error(err, b.log, s)
		}
	})
}

func TestEveryFailureOfEveryStep(t *testing.T) {
	for _, step := range []string{"tune", "open", "key", "start", "end"} {
		for _, how := range []string{"unplugged", "panic: boom", "without returning", "no answer"} {
			t.Run(step+" "+how, func(t *testing.T) {
				onBench(t, Options{}, func(t *testing.T, b *bench) {
					b.hook(step, map[string]func() error{
						"unplugged":         func() error { return errors.New("unplugged") },
						"panic: boom":       func() error { panic("boom") },
						"without returning": func() error { runtime.Goexit(); return nil },
						"no answer":         func() error { time.Sleep(20 * time.Second); return errors.New("late") },
					}[how])
					err := b.Send(t.Context(), seconds(1))
					if err == nil || !strings.Contains(err.Error(), how) || b.keyed() || !errors.Is(err, b.Status().LastFault) {
						t.Error(err, b.log, b.Status())
					}
					b.hook(step, nil)
					time.Sleep(time.Minute)
					synctest.Wait()
					if err := b.Send(t.Context(), seconds(1)); err != nil || len(b.faults) == 0 {
						t.Error("afterwards:", err, b.faults)
					}
				})
			})
		}
	}
}

func TestStoppingAtAnyMoment(t *testing.T) {
	for _, want := range []error{context.Canceled, ErrDisabled, ErrReleased, ErrClosed} {
		for at := 25 * time.Millisecond; at < 4600*time.Millisecond; at += 50 * time.Millisecond {
			onBench(t, Options{}, func(t *testing.T, b *bench) {
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				time.AfterFunc(at, map[error]func(){
					context.Canceled: cancel,
					ErrDisabled:      func() { b.SetEnabled(false); b.SetEnabled(true) },
					ErrReleased:      func() { _ = b.Release() },
					ErrClosed:        func() { b.Close() },
				}[want])
				results := make(chan error)
				for range 2 {
					go func() { results <- b.Send(ctx, seconds(1)) }()
				}
				for range 2 {
					if err := <-results; !errors.Is(err, want) || time.Since(b.start) != at {
						t.Error(want, at, err)
					}
				}
				if b.keyed() || b.Status().Faults != 0 {
					t.Error(want, at, b.Status())
				}
				time.Sleep(time.Minute)
			})
		}
	}
}

func TestTimeLimit(t *testing.T) {
	onBench(t, Options{MaxKeyed: 2 * time.Second}, func(t *testing.T, b *bench) {
		b.hook("end", b.hang)
		if err := b.Send(t.Context(), seconds(1)); !errors.Is(err, errTimeLimit) || b.log[len(b.log)-1] != "release 5s" || b.Status().Faults != 1 {
			t.Error(err, b.log)
		}
		steps := len(b.log)
		if err := b.Send(t.Context(), seconds(1)); !errors.Is(err, ErrHung) || len(b.log) != steps {
			t.Error("sent over a hung card:", err, b.log)
		}
	})
}

func TestStuckIsLatchedUntilAReleaseSucceeds(t *testing.T) {
	for _, fail := range []func() error{
		func() error { return errors.New("dead") },
		func() error { panic("boom") },
		func() error { time.Sleep(200 * time.Second); return errors.New("late") },
	} {
		onBench(t, Options{}, func(t *testing.T, b *bench) {
			b.hook("release", fail)
			for range 2 {
				if err := b.Send(t.Context(), seconds(1)); !errors.Is(err, ErrStuck) || !b.Status().Stuck || !b.Status().Keyed {
					t.Error(err, b.Status())
				}
				time.Sleep(time.Minute)
			}
			b.hook("release", nil)
			time.Sleep(2 * time.Minute)
			synctest.Wait()
			if s := b.Status(); s.Stuck || s.Sent != 1 || s.DutyUsed < 0.2 || len(b.faults) != 1 || !errors.Is(b.faults[0], ErrStuck) {
				t.Error(s, b.faults)
			}
		})
	}
}

func TestOneFailedReleaseIsTriedAgain(t *testing.T) {
	onBench(t, Options{}, func(t *testing.T, b *bench) {
		b.hook("release", func() error { b.hook("release", nil); return errors.New("once") })
		if err := b.Send(t.Context(), seconds(1)); err != nil {
			t.Error(err)
		}
	})
}

func TestKeyingThatTakesEffectLate(t *testing.T) {
	onBench(t, Options{}, func(t *testing.T, b *bench) {
		b.hook("key", func() error { time.Sleep(time.Minute); return nil })
		if err := b.Send(t.Context(), seconds(1)); !errors.Is(err, ErrHung) || !errors.Is(err, ErrStuck) {
			t.Error(err)
		}
		time.Sleep(57 * time.Second)
		synctest.Wait()
		if !slices.Contains(b.log, "key 1m3s") {
			t.Error(b.log)
		}
	})
}

func TestDutyLimitSaysExactlyWhenToRetry(t *testing.T) {
	onBench(t, Options{Duty: 0.2, DutyWindow: time.Minute}, func(t *testing.T, b *bench) {
		random, refusals := rand.New(rand.NewPCG(1, 2)), 0
		for range 100 {
			burst := seconds(1 + random.IntN(6))
			err := b.Send(t.Context(), burst)
			if duty, ok := errors.AsType[*DutyError](err); ok {
				refusals++
				time.Sleep(duty.RetryAfter - 1)
				if err := b.Send(t.Context(), burst); !errors.As(err, &duty) {
					t.Fatal("early:", err)
				}
				time.Sleep(time.Nanosecond)
				err = b.Send(t.Context(), burst)
			}
			if s := b.Status(); err != nil || s.DutyUsed > 12.401/60 || len(b.duty.spans) > 12 { // the card's latency cannot be foreseen
				t.Fatal(err, s)
			}
		}
		if refusals < 20 {
			t.Error(refusals)
		}
	})
}

func TestBadInput(t *testing.T) {
	onBench(t, Options{Duty: 0.01}, func(t *testing.T, b *bench) {
		one := []int16{1}
		for _, burst := range []Burst{{}, seconds(30), seconds(7), {Audio: one, Frequency: -1}, {Audio: one, Frequency: math.NaN()}} {
			if err := b.Send(t.Context(), burst); !errors.Is(err, errBadBurst) || len(b.log) != 1 {
				t.Error(err, b.log)
			}
		}
		for _, o := range []Options{{Lead: -1}, {Tail: time.Minute}, {MaxKeyed: time.Hour}, {Duty: 50}, {Duty: math.NaN()}, {DutyWindow: 1}} {
			o.Player, o.Key = b, b
			if _, err := New(o); err == nil {
				t.Errorf("%+v", o)
			}
		}
	})
}
