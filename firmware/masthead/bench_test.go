package main

import (
	"encoding/json"
	"os"
	"strings"
	"testing"
	"time"

	"masthead/firmware/capacity"
	"masthead/firmware/chain"
)

func TestBenchMeasuresTheNamedModesAndWritesNothing(t *testing.T) {
	cmd := masthead(t, "bench", "P25", "lrit", "p25", "--duration", "1ms", "--json")
	var report capacity.Report
	if err := json.Unmarshal(output(t, cmd), &report); err != nil {
		t.Fatal(err)
	}
	if report.Version != 1 || len(report.Results) != 2 || report.Machine.Cores < 1 || report.Verdict == "" {
		t.Errorf("%+v", report)
	}
	for _, r := range report.Results {
		if r.Sent == 0 || r.Decoded != r.Sent || r.Problem != "" {
			t.Errorf("%+v", r)
		}
	}
	if files, err := os.ReadDir(cmd.Dir); err != nil || len(files) > 0 {
		t.Errorf("it left %v: %v", files, err)
	}
	help := string(succeed(t, "bench", "--help"))
	for _, mode := range chain.Modes() {
		if !strings.Contains(help, mode.Name) {
			t.Errorf("the help does not name %s", mode.Name)
		}
	}
}

func TestBenchNamesMistakes(t *testing.T) {
	for arg, want := range map[string]string{"hirt": `unknown mode "hirt": use one of hrit`, "--duration=0s": "above 0", "--duration=1h": "at most 10m"} {
		if out, err := masthead(t, "bench", "--json", arg).CombinedOutput(); err == nil || !strings.Contains(string(out), want) {
			t.Errorf("%s: got %v, %q; want %q", arg, err, out, want)
		}
	}
}

func TestBenchStopsAtCtrlC(t *testing.T) {
	p := start(t, "bench", "p25", "--duration", "10m")
	for deadline := time.Now().Add(2 * time.Minute); !strings.Contains(p.said(), "One core"); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("it never started")
		}
	}
	if err := p.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	_ = p.Wait()
	if p.ProcessState.ExitCode() != 1 || !strings.Contains(p.said(), "interrupted after 0 of 1") {
		t.Errorf("it ended with %v", p.ProcessState)
	}
}
