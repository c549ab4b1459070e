package coast

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"masthead/services/dsc"
)

func TestChangesAreLoggedAndOutlastARestart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := start(t)
		if err := errors.Join(s.EnableFrequency("ann", 4207.5e3), s.DisableFrequency("ann", 2187.5e3), s.ExcludeReceiver("bob", "[far#1]"),
			s.ExcludeReceiver("bob", "A"), s.IncludeReceiver("bob", "a"), s.SetTransmit("ann", false)); err != nil {
			t.Fatal(err)
		}
		if got := logged[AdminEntry](s); len(got) != 6 || got[2] != (AdminEntry{User: "bob", Action: "exclude-receiver", Detail: "FAR1"}) {
			t.Errorf("logged %v", got)
		}
		s = start(t, s.crash())
		s.line(testLine("A", "4207.5", ship))
		if s.on || s.SendTest("ann", ship, 4207.5e3) == nil || s.SetTransmit("ann", true) != nil {
			t.Error("transmission was not off until turned on")
		}
		s.line(testLine("Far#1", "4207.5", other))
		s.line(testLine("A", "2187.5", other))
		s.line(testLine("A", "4207.5", other))
		s.wantLog(t, "RX transmit-off", "RX queued", "TX sent")
		s.ClearCounters("bob")
		if st := s.Status(); st.Counts != (Counts{}) || !slices.Equal(st.Excluded, []string{"FAR1"}) || !st.Since.Equal(time.Now()) {
			t.Errorf("status %+v", st)
		}
	})
}

func TestSettingsOutrankAdministrators(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := start(t)
		if err := s.SetTransmit("ann", true); err != nil {
			t.Fatal(err)
		}
		s.line(testLine("A", "2187.5", ship))
		s = start(t, s.crash(), func(o *Options, _ *site) { o.Transmit = false })
		if !errors.Is(s.SetTransmit("ann", true), errNotAllowed) || !errors.Is(s.SendTest("ann", ship, 2187.5e3), errNotAllowed) || s.on {
			t.Error("transmit = false was overridden")
		}
		s.line(testLine("A", "2187.5", other))
		s.wantLog(t, "TX cancelled", "RX transmit-off")
		for _, frequency := range []float64{2182e3, 156.8e6, 0, -1, math.NaN(), math.Inf(1)} {
			if s.EnableFrequency("ann", frequency) == nil {
				t.Errorf("%v Hz was enabled", frequency)
			}
		}
		for _, e := range logged[AdminEntry](s) {
			if e.Error == "" {
				t.Errorf("%v was logged as done", e)
			}
		}
	})
}

func TestOffIsImmediateEvenWithAFullDisk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := start(t, func(_ *Options, s *site) { s.diskErr = errors.New("disk full") })
		s.line(testLine("A", "2187.5", ship))
		s.line(testLine("A", "2187.5", other))
		time.Sleep(6 * time.Second)
		if err := s.SetTransmit("ann", false); !errors.Is(err, ErrNotSaved) {
			t.Error(err)
		}
		s.wantLog(t, "RX queued", "RX queued", "TX cancelled", "TX cancelled")
		if len(s.calls()) != 1 || len(s.tracker.Active()) != 0 {
			t.Errorf("sent %v, with alerts %v", s.calls(), s.tracker.Active())
		}
	})
}

func TestUnreadableChoicesTurnTransmissionOff(t *testing.T) {
	for _, saved := range []string{"{", `{"version":2}`} {
		simulate(t, saved, func(t *testing.T) {
			s := start(t, func(_ *Options, s *site) { s.disk[choicesName] = []byte(saved) })
			if s.Status().Transmit || len(s.tracker.Active()) != 1 {
				t.Error("want transmission off, and an alert")
			}
			if s.SetTransmit("ann", true) != nil || len(s.tracker.Active()) != 0 {
				t.Error("want the alert ended")
			}
		})
	}
}

func TestSendTestAndItsAnswer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := start(t)
		if s.SendTest("ann", "12", 2187.5e3) == nil || s.SendTest("ann", ship, 4207.5e3) == nil || s.SendTest("ann", ship, 2187.5e3) != nil {
			t.Error("want only the third test call taken")
		}
		time.Sleep(time.Minute)
		s.line("A;2187.5;SEL;" + ship + ";SAF;" + us + ";TEST;NOINF;--;--;REQ;OK")
		s.line(strings.Replace(testLine("A", "2187.5", ship), "REQ", "ACK", 1))
		s.line(testLine("A", "2187.5", us))
		s.wantLog(t, "TX sent", "CK heard", "RX heard", "CK heard")
		if log := logged[CallEntry](s); s.calls()[0].Kind != dsc.KindTest || log[0].User != "ann" || log[1].MMSI != ship {
			t.Errorf("sent %v, logged %v", s.calls(), log)
		}
	})
}

func TestCheckNamesEachFault(t *testing.T) {
	err := Options{MMSI: "2320204", Listen: "50669", Allow: []string{"example"}, Channels: []float64{2187.5}, AckDelay: time.Hour, Level: 2}.Check()
	for _, want := range []string{"nine digits", "HOST:PORT", "allowed sender", "1605 to 27500", "ack_delay", "level"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: want %q", err, want)
		}
	}
}
