package settings

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

// The names in this file are fixed.
const publicExample = `site = "dover"
data_dir = "/var/lib/masthead"

[mqtt]
broker = "tcp://broker.example:1883"   # unset: the embedded broker

[web]
listen = "127.0.0.1:8080"

[[receiver]]
mode = "hrit"
source = "aid"

[coast]
mmsi = "002320204"
listen = "127.0.0.1:50669"             # YaDDNet lines, UDP
channels = [2187.5, 8414.5]            # kHz
transmit = false
ack_delay = "5s"

[coast.radio]
audio = "alsa:default"
ptt = "none"
`

func TestThePublicExampleLoads(t *testing.T) {
	s, err := parse("f", []byte(publicExample))
	if err != nil {
		t.Fatal(err)
	}
	options, _ := s.Coast.Options()
	if options.MMSI != "002320204" || options.AckDelay != 5*time.Second || !slices.Equal(options.Channels, []float64{2187.5e3, 8414.5e3}) || len(s.Transmitters()) != 0 {
		t.Errorf("got %+v and %v", options, s.Transmitters())
	}
	s.Coast.Transmit = true
	if s.Coast.Reaches(2187.5e3) != nil || s.Coast.Reaches(8414.5e3) == nil || len(s.Caveats()) != 1 {
		t.Errorf("a radio that cannot be tuned must keep to its first channel, and say so: %q", s.Caveats())
	}
}

func TestCoastMistakesAreNamed(t *testing.T) {
	const station = "[coast]\nmmsi = \"002320204\"\n"
	for text, want := range map[string]string{
		"[coast]\ntransmit = true":                               "coast.mmsi",
		station + "channels = [16]":                              "f:3: coast.channels",
		station + "allow = \"yaddnet\"":                          "allowed sender",
		station + "sites = \"a/b\"":                              "f:3: coast.sites",
		station + "radio.ptt = \"gpio\"":                         "GPIO number",
		station + "radio.level = 2":                              "level",
		station + "radio.duty_limit = 0":                         "duty_limit",
		station + "radio.time_limit = \"1h\"":                    "time limit",
		station + "radio.ptt = \"gpio:4\"\n[panel]\nlock = 4":    "one of the panel's LEDs",
		station + "radio.ptt = \"rig\"\nvhf_radio.ptt = \"rig\"": "keyed through",
	} {
		if _, err := parse("f", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
	if _, err := parse("f", []byte(station+"radio.ptt = \"gpio:17\"")); err != nil {
		t.Errorf("the usual pin is refused: %v", err)
	}
}

func TestOneRadiosBurstCannotLeaveByAnother(t *testing.T) {
	const both = "[coast]\nmmsi = '002320204'\ntransmit = true\n%s\n[p25]\nrole = 'base'\ntransmit = true\n%s"
	for _, c := range []struct{ coast, p25, want string }{
		{"", "", "VOX"},
		{"", "radio.ptt = 'gpio:17'", "VOX"},
		{"radio.ptt = 'gpio:17'\nradio.audio = 'alsa:'", "", "VOX"},
		{"vhf_radio.ptt = 'gpio:17'", "radio.audio = 'alsa:other'", "VOX"},
		{"radio.ptt = 'gpio:17'\nradio.rigctld = '127.0.0.1:4532'", "radio.ptt = 'rig'", "retune"},
		{"radio.ptt = 'gpio:17'", "radio.ptt = 'rig'", ""},
		{"", "radio.audio = 'alsa:other'", ""},
		{"radio.audio = 'dir:sent'", "radio.audio = 'dir:sent'", ""},
	} {
		_, err := Parse("f", fmt.Sprintf(both, c.coast, c.p25))
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q with %q gave %v, want %q", c.coast, c.p25, err, c.want)
		}
	}
}
