package capacity

import (
	"cmp"
	"fmt"
	"io/fs"
	"runtime"
	"strconv"
	"strings"

	"masthead/board/host"
	"masthead/dsp/kernel"
	"masthead/firmware/readable"
)

// Machine is the computer that was measured.
type Machine struct {
	Model string `json:"model"`
	Arch  string `json:"arch"`
	// Cores counts those that this process may use.
	Cores int `json:"cores"`
	// Clock is the highest that the processor is set to reach, or 0 if unknown.
	Clock   float64 `json:"clock_mhz,omitempty"`
	Kernels string  `json:"kernels"`
}

// describe reads a file system that holds proc and sys.
func describe(root fs.FS) Machine {
	text := func(name string) string {
		data, _ := fs.ReadFile(root, name) // what cannot be read is left out
		return strings.Trim(string(data), " \n\x00")
	}
	cpuInfo := func(key string) string {
		for line := range strings.Lines(text("proc/cpuinfo")) {
			if name, value, _ := strings.Cut(line, ":"); strings.TrimSpace(name) == key {
				return strings.TrimSpace(value)
			}
		}
		return ""
	}
	kHz, _ := strconv.ParseUint(text("sys/devices/system/cpu/cpu0/cpufreq/scaling_max_freq"), 10, 32)
	whole, _, _ := strings.Cut(cpuInfo("cpu MHz"), ".")
	mHz, _ := strconv.ParseUint(whole, 10, 32)
	return Machine{
		Model: cmp.Or(text("sys/firmware/devicetree/base/model"), cpuInfo("model name"), "unknown computer"),
		Arch:  runtime.GOARCH, Cores: min(runtime.NumCPU(), runtime.GOMAXPROCS(0)),
		Clock: float64(cmp.Or(kHz/1000, mHz)), Kernels: kernel.Name(),
	}
}

func (m Machine) String() string {
	cores := fmt.Sprintf("%d cores", m.Cores)
	if m.Cores == 1 {
		cores = "1 core"
	}
	if m.Clock != 0 {
		cores += fmt.Sprintf(" at %.0f MHz", m.Clock)
	}
	kernels := strings.ToUpper(m.Kernels)
	if m.Kernels == "go" {
		kernels = "plain Go"
	}
	return fmt.Sprintf("%s, %s, %s, %s kernels", readable.Plain(m.Model), m.Arch, cores, kernels)
}

// Conditions are what may slow a board. What it cannot tell is nil.
type Conditions struct {
	Temperature  *float64 `json:"temperature_celsius,omitempty"`
	Throttled    *bool    `json:"throttled,omitempty"`
	UnderVoltage *bool    `json:"under_voltage,omitempty"`
}

func conditionsOf(s host.Status) Conditions {
	return Conditions{Temperature: s.Temperature, Throttled: s.Throttled, UnderVoltage: s.UnderVoltage}
}

func isSet(flag *bool) bool { return flag != nil && *flag }

func (c Conditions) String() string {
	var parts []string
	if c.Temperature != nil {
		parts = append(parts, fmt.Sprintf("%.1f °C", *c.Temperature))
	}
	say := func(flag *bool, yes, no string) {
		if isSet(flag) {
			parts = append(parts, yes)
		} else if flag != nil {
			parts = append(parts, no)
		}
	}
	say(c.Throttled, "THROTTLED", "not throttled")
	say(c.UnderVoltage, "UNDER-VOLTAGE", "supply good")
	return cmp.Or(strings.Join(parts, ", "), "temperature and supply cannot be read")
}
