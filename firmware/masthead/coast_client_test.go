package main

import (
	"path/filepath"
	"strings"
	"testing"

	"masthead/services/coast"
	"masthead/services/coast/admin/admintest"
)

func TestUserAndCoastCommands(t *testing.T) {
	site := admintest.New(t)
	site.Emit(coast.CallEntry{Direction: coast.RX, Frequency: 2187500, MMSI: "235000001", Name: "=EVIL\x1b[2J"})
	exported := filepath.Join(t.TempDir(), "log.csv")
	places := strings.NewReplacer(
		"CONFIG", writeFile(t, "masthead.toml", "data_dir = '"+site.Dir+"'\n"), "DIR", site.Dir,
		"SECRET", writeFile(t, "password", "first password\r\n"), "OUT", exported)
	url := site.Console(t)
	for _, step := range []struct{ args, stdin, want string }{
		{"user add mate --config CONFIG", "short\n", "masthead: a password is"},
		{"user add mate --config CONFIG", "first password\n", ""},
		{"user list --data-dir DIR", "", "keeper (and Wire2waves)\nmate\n"},
		{"coast status", "a guess\n", "masthead: logging in: wrong user name or password"},
		{"coast frequency 8414.5 on --password-file SECRET", "", "8414.5 kHz is on"},
		{"user passwd mate --data-dir DIR", "second password", ""},
		{"coast status --password-file SECRET", "", "masthead: logging in: wrong"},
		{"coast call 235000001 8414.5", "", "queued"},
		{"coast exclude rx1", "", "excluded"},
		{"coast status", "", "235000001 on 8414.5 kHz"},
		{"coast include rx1 --json", "", `"excluded":[]`},
		{"coast transmit off", "", "off"},
		{"coast call 235000001 8414.5", "", "masthead: transmission is off"},
		{"coast clear", "", "zero"},
		{"coast log rx --since 1h --frequency 2187.5", "", "=EVIL"},
		{"coast export rx --out OUT", "", ""},
		{"coast shutdown gale damage", "", "shutting down"},
		{"coast log admin --by mate -n 3", "", "mate: shutdown gale damage"},
		{"user remove mate --data-dir DIR", "", ""},
		{"coast status", "", "masthead: logging in: wrong"},
	} {
		args := strings.Fields(step.args)
		for i := range args {
			args[i] = places.Replace(args[i])
		}
		cmd := masthead(t, args...)
		cmd.Env, cmd.Stdin = append(cmd.Env, "MASTHEAD_URL="+url, "MASTHEAD_USER=mate"), strings.NewReader(step.stdin)
		if step.stdin == "" {
			cmd.Env = append(cmd.Env, "MASTHEAD_PASSWORD=second password")
		}
		out, err := cmd.CombinedOutput()
		if (err != nil) != strings.HasPrefix(step.want, "masthead:") || !strings.Contains(string(out), step.want) || strings.Contains(string(out), "\x1b") {
			t.Fatalf("%s: %v\n%q", step.args, err, out)
		}
	}
	if table := string(readFile(t, exported)); !strings.Contains(table, ",235000001,'=EVIL [2J,") {
		t.Error(table)
	}
}

func TestChannel70IsTypedAsInTheSettings(t *testing.T) {
	for text, want := range map[string]kilohertz{"70": 156525000, "156525": 156525000, "2187.5": 2187500} {
		var got kilohertz
		if err := got.UnmarshalText([]byte(text)); err != nil || got != want {
			t.Errorf("%s is %v, %v; want %v", text, got, err, want)
		}
	}
}
