package main

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// asMasthead makes the test binary the real command, which spares a second build.
const asMasthead = "MASTHEAD_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asMasthead) != "" {
		main()
		return
	}
	os.Exit(m.Run())
}

func masthead(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(self, args...)
	cmd.Env = append(os.Environ(), asMasthead+"=1")
	cmd.Dir = t.TempDir()
	return cmd
}

func output(t *testing.T, cmd *exec.Cmd) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", cmd.Args[1:], err, out, &stderr)
	}
	return out
}

func succeed(t *testing.T, args ...string) []byte {
	t.Helper()
	return output(t, masthead(t, args...))
}

// process is a masthead that runs until the test stops it or ends.
type process struct {
	*exec.Cmd
	mu  sync.Mutex
	out bytes.Buffer
}

func start(t *testing.T, args ...string) *process {
	t.Helper()
	return startCommand(t, masthead(t, args...))
}

func startCommand(t *testing.T, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{Cmd: cmd}
	p.Stdout, p.Stderr = p, p
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		p.kill()
		if t.Failed() {
			t.Logf("%v said:\n%s", cmd.Args[1:], p.said())
		}
	})
	return p
}

func (p *process) Write(data []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.out.Write(data)
}

func (p *process) said() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.out.String()
}

func (p *process) kill() {
	_ = p.Process.Kill()
	_ = p.Wait()
}

type object = map[string]any

// eventsOf parses JSON lines and returns those of one type.
func eventsOf(t *testing.T, lines []byte, eventType string) []object {
	t.Helper()
	var events []object
	for line := range bytes.Lines(lines) {
		var e object
		if err := json.Unmarshal(line, &e); err != nil || e["id"] == nil || e["site"] == nil || e["time"] == nil {
			t.Fatalf("%q is no event: %v", line, err)
		}
		if e["type"] == eventType {
			events = append(events, e)
		}
	}
	return events
}

func writeFile(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestMistakesAreNamed(t *testing.T) {
	empty := writeFile(t, "empty.cu8", "")
	for _, c := range []struct {
		args []string
		want string
	}{
		{[]string{"decode", "hirt", empty}, `unknown mode "hirt"`},
		{[]string{"decode", "hrit", empty}, "rate is missing"},
		{[]string{"decode", "hrit", empty, "--rate", "fast"}, "--rate"},
		{[]string{"decode", "hrit", empty, "--rate", "48k"}, "48000"},
		{[]string{"decode", "hrit", "absent.cu8", "--rate", "2.4M"}, "no such file"},
		{[]string{"decode", "hrit", empty, "--rate", "2.4M", "--vcdu", empty}, "overwrite"},
		{[]string{"decode", "hrit", writeFile(t, "a.xyz", "abcdefghijklmnop")}, "format"},
		{[]string{"decode", "dsc-vhf", writeFile(t, "a.cadu", "")}, "holds GOES data"},
		{[]string{"generate", "dsc-vhf", "a.wav", "--from", "12"}, "MMSI"},
		{[]string{"generate", "dsc-vhf", "a.wav", "--offset", "100"}, "--iq"},
		{[]string{"generate", "hrit", "a.vcdu", "--ebn0", "3"}, "holds no samples"},
		{[]string{"run", "--config", writeFile(t, "m.toml", "\nsight = 1")}, `m.toml:2: "sight": unknown key; the nearest known one is "site"`},
	} {
		out, err := masthead(t, c.args...).CombinedOutput()
		if err == nil || !strings.Contains(string(out), c.want) {
			t.Errorf("%v: got %v, %q; want %q", c.args, err, out, c.want)
		}
	}
}
