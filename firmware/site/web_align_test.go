package site

import (
	"encoding/json"
	"log/slog"
	"math"
	"testing"
	"time"

	"masthead/board/panel"
	"masthead/board/radio"
	"masthead/dsp/channel"
	"masthead/firmware/chain"
	"masthead/firmware/settings"
	"masthead/firmware/synth"
	"masthead/services/alert"
	"masthead/services/goes"
	"masthead/services/goes/packet"
)

func TestTheAimingMeterReadsTheTrueStrength(t *testing.T) {
	for _, waveform := range []goes.Waveform{goes.HRIT, goes.EMWINN} {
		for _, ebN0 := range []float64{3, 10} {
			rate := 2.6 * waveform.SymbolRate
			mode, _ := chain.ModeNamed(waveform.Name)
			sky, err := synth.NewSatellite(waveform, channel.Config{SampleRate: rate, Noise: waveform.Noise(ebN0, rate)}, 5)
			if err != nil {
				t.Fatal(err)
			}
			c := mode.New(chain.Config{Sink: deaf{}, Now: time.Now})
			if err := c.Start(radio.Info{Rate: rate, IQ: true}); err != nil {
				t.Fatal(err)
			}
			var mux packet.Mux
			for range 20 {
				var iq []int16
				for _, z := range sky.Frame(mux.AppendFrame(nil), 1) {
					iq = append(iq, int16(2000*real(z)), int16(2000*imag(z)))
				}
				c.Process(iq)
			}
			signal := c.Status().GOES.Signal
			want := 10 * math.Log10(1+math.Pow(10, ebN0/10)*892*8/16384) // a frame's bits over its symbols
			if !signal.Locked || math.Abs(signal.AboveNoise-want) > 0.3 || len(c.(chain.Constellation).AppendSymbols(nil)) == 0 {
				t.Errorf("%s: want %.1f dB and symbols: %+v", waveform.Name, want, signal)
			}
		}
	}
}

func TestTheAimingMeterGivesTheGain(t *testing.T) {
	for want, gain := range map[string]settings.Gain{`{"db":null}`: {}, `{"db":38.6}`: {Manual: true, DB: 38.6}, `{"db":49.6}`: {Manual: true, DB: 60}} {
		config := settings.NewReceiver("hrit", "rtl_tcp://"+crowdedDongle(t).Addr())
		config.Gain = gain
		r, err := newReceiver(settings.Default(), config, nil, slog.New(slog.DiscardHandler))
		if err != nil {
			t.Fatal(err)
		}
		stream, err := r.open(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		_ = stream.Close()
		if got, _ := json.Marshal(newAimer(r).poll(false).Gain); string(got) != want {
			t.Errorf("set to %+v, it gives %s", gain, got)
		}
	}
}

func TestAlertsOnTheLEDs(t *testing.T) {
	distress := alert.Alert{Incident: "d", Kind: alert.Distress}
	fault := alert.Alert{Incident: "f", Kind: alert.System}
	heard := alert.Alert{Incident: "h", Kind: alert.Distress, Test: true}
	asked := alert.Alert{Incident: "a", Test: true, Details: map[string]string{"cause": "test"}}
	for i, c := range []struct {
		active       []alert.Alert
		acknowledged string
		after        time.Duration
		want         panel.Reading
	}{
		{[]alert.Alert{distress}, "", 0, panel.Reading{Alert: panel.AlertUrgent}},
		{[]alert.Alert{distress}, "d", 0, panel.Reading{Alert: panel.AlertActive}},
		{[]alert.Alert{distress, fault}, "f", 0, panel.Reading{Alert: panel.AlertUrgent}},
		{[]alert.Alert{fault}, "f", 0, panel.Reading{}},
		{[]alert.Alert{heard}, "", time.Second, panel.Reading{Alert: panel.AlertSystem, Test: true}},
		{[]alert.Alert{heard}, "", testShow, panel.Reading{Alert: panel.AlertSystem}},
		{[]alert.Alert{asked}, "", testShow, panel.Reading{Alert: panel.AlertSystem, Test: true}},
		{[]alert.Alert{asked}, "a", 0, panel.Reading{}},
		{[]alert.Alert{asked, distress}, "", 0, panel.Reading{Alert: panel.AlertUrgent}},
	} {
		reader := panelReader{acknowledged: func(incident string) bool { return incident == c.acknowledged }}
		reader.read(time.Hour, nil, c.active)
		if got := reader.read(time.Hour+c.after, nil, c.active); got != c.want {
			t.Errorf("case %d: %+v", i, got)
		}
	}
}
