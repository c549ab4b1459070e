package panel

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// glow is how many LEDs' worth of light the meter gives, over a blink.
func glow(r Reading) float64 {
	var m barMeter
	lit := 0.0
	for now := time.Duration(0); now < blinkPeriod; now += tick {
		for _, on := range m.show(now, r).Meter {
			if on {
				lit++
			}
		}
	}
	return lit / float64(blinkPeriod/tick)
}

func TestMeterRisesFinelyThroughLock(t *testing.T) {
	var levels []float64
	for db := -1.0; db < 20; db += 0.05 {
		levels = append(levels, glow(Reading{SignalDB: db}))
	}
	for db := -3.0; db < 20; db += 0.05 {
		levels = append(levels, glow(Reading{Locked: true, MarginDB: db}))
	}
	if steps := slices.Compact(levels); !slices.IsSorted(steps) || len(steps) != 49 || steps[0] != 0 || steps[48] != MeterLEDs {
		t.Errorf("got %v", steps)
	}
	if a, b := glow(Reading{SignalDB: math.NaN()}), glow(Reading{Locked: true, MarginDB: math.Inf(1)}); a != 0 || b != MeterLEDs {
		t.Errorf("NaN gives %v, infinity %v", a, b)
	}
}

func TestPeakIsHeldThenDropped(t *testing.T) {
	var m barMeter
	m.show(0, Reading{Locked: true, MarginDB: 6})
	weak := Reading{SignalDB: 1.5}
	if got := m.show(peakHold-tick, weak).Meter; got != [MeterLEDs]bool{0: true, 4: true} {
		t.Errorf("while held: %v", got)
	}
	if got := m.show(peakHold, weak).Meter; got != [MeterLEDs]bool{0: true} {
		t.Errorf("afterwards: %v", got)
	}
}

func TestLockAndAlertPatterns(t *testing.T) {
	for reading, want := range map[Reading][2]int{
		{FillOnly: true}:                                   {0, 0},
		{Locked: true, Alert: AlertSystem}:                 {40, 4},
		{Locked: true, FillOnly: true, Alert: AlertActive}: {20, 40},
		{Alert: AlertUrgent}:                               {0, 20},
	} {
		var m barMeter
		var got [2]int
		for now := time.Duration(0); now < slowPeriod; now += tick {
			l := m.show(now, reading)
			for i, on := range []bool{l.Lock, l.Alert} {
				if on {
					got[i]++
				}
			}
		}
		if got != want {
			t.Errorf("%+v: lit for %v ticks, want %v", reading, got, want)
		}
	}
}

func TestRun(t *testing.T) {
	for _, activeLow := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			config := DefaultConfig()
			config.ActiveLow = activeLow
			p, leds, err := Emulate(config)
			if err != nil || leds.Lights() != (Lights{}) {
				t.Fatalf("lit at the start, or %v", err)
			}
			ctx, cancel := context.WithCancel(t.Context())
			readings, done := 0, make(chan error)
			go func() {
				done <- p.Run(ctx, func() Reading { readings++; return Reading{Locked: true, MarginDB: 2} })
			}()
			time.Sleep(2*time.Second - time.Millisecond)
			synctest.Wait()
			if got := leds.Lights(); got != (Lights{Meter: [MeterLEDs]bool{true, true, true}, Lock: true}) || leds.driven[config.Lock] == activeLow {
				t.Errorf("got %+v from pins %v", got, leds.driven)
			}
			cancel()
			if err := <-done; err != nil || readings != 10 || leds.Lights() != (Lights{}) {
				t.Errorf("%d readings, %+v, %v", readings, leds.Lights(), err)
			}
			if _, touched := leds.driven[17]; touched {
				t.Error("the PTT pin was driven")
			}
		})
	}
}

type flakyLine struct {
	open  *int
	fault error
}

func (l flakyLine) Close() { *l.open-- }

func (flakyLine) pullUp() error { return nil }

func (flakyLine) grounded() bool { return false }

func (l flakyLine) set(high bool) error {
	if high {
		return l.fault
	}
	return nil
}

func TestPinsAreReleasedAfterAFault(t *testing.T) {
	fault := errors.New("gone")
	for _, activeLow := range []bool{false, true} { // fails while running, and while opening
		open, config := 0, DefaultConfig()
		config.ActiveLow = activeLow
		p, err := newPanel(config, func(pin int) (line, error) {
			open++
			return flakyLine{&open, map[int]error{config.Lock: fault}[pin]}, nil
		})
		if err == nil {
			err = p.Run(t.Context(), func() Reading { return Reading{Locked: true} })
		}
		if !errors.Is(err, fault) || !strings.Contains(err.Error(), "pin 23") || open != 0 {
			t.Errorf("%d pins are still claimed; %v", open, err)
		}
	}
}

func TestBadWiring(t *testing.T) {
	for _, pin := range []int{-1, 5, 99} {
		config := DefaultConfig()
		config.Alert = pin
		if _, _, err := Emulate(config); err == nil {
			t.Errorf("pin %d was accepted", pin)
		}
	}
}

func TestFindingTheChip(t *testing.T) {
	if err := checkAccess(t.TempDir()); !errors.Is(err, ErrNoGPIO) {
		t.Errorf("with no device: %v", err)
	}
	if i, err := chooseChip([]string{"gpio-brcmstb@107d508500", "pinctrl-rp1"}, ""); i != 1 || err != nil {
		t.Errorf("on a Pi 5: %d, %v", i, err)
	}
	if i, err := chooseChip([]string{"pinctrl-bcm2835", "mcp23017"}, "mcp23017"); i != 1 || err != nil {
		t.Errorf("by label: %d, %v", i, err)
	}
	if _, err := chooseChip([]string{"INT34BB:00"}, ""); err == nil || !strings.Contains(err.Error(), "INT34BB:00") {
		t.Errorf("on a laptop: %v", err)
	}
}
