package main

import (
	"bytes"
	"cmp"
	"context"
	"debug/elf"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const kernelPrefix, assemblySuffix = "masthead/dsp/kernel.", ".abi0"

// A neonLoop is a loop of an assembly kernel, without the loops inside it.
type neonLoop struct {
	name   string
	body   []arm64Instruction
	cycles float64 // for one turn, in the model
	bound  float64 // what the busiest unit, or issuing two a cycle, would allow
}

type arm64Instruction struct {
	address uint64
	text    string
	target  uint64 // of a branch, or 0
}

func neonSchedule(ctx context.Context, b *bench, t *table) error {
	program, err := b.buildARM64(ctx)
	if err != nil {
		return err
	}
	loops, err := modelLoops(ctx, program)
	if err != nil {
		return err
	}
	for _, l := range loops {
		t.show(l.name, fmt.Sprintf("%3d instructions, %5.1f cycles, bound %5.1f", len(l.body), l.cycles, l.bound), 0)
	}
	t.note("Figures are for one turn of a loop. An outer loop's leave out the loops inside it. The bound is the model's, with no stalls.")
	return nil
}

// modelLoops finds the loops of every kernel that is linked into the program.
func modelLoops(ctx context.Context, program string) ([]neonLoop, error) {
	file, err := elf.Open(program)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	symbols, err := file.Symbols()
	if err != nil {
		return nil, err
	}
	var loops []neonLoop
	for _, s := range symbols {
		if !strings.HasPrefix(s.Name, kernelPrefix) || !strings.HasSuffix(s.Name, assemblySuffix) {
			continue
		}
		listing, err := runLLVM(ctx, "", "llvm-objdump", "-d", "--no-show-raw-insn", "--disassemble-symbols="+s.Name, program)
		if err != nil {
			return nil, err
		}
		name := strings.TrimSuffix(strings.TrimPrefix(s.Name, kernelPrefix), assemblySuffix)
		loops = append(loops, findLoops(name, parseListing(listing))...)
	}
	if len(loops) == 0 {
		return nil, errors.New("found no NEON loops in the arm64 command")
	}
	return loops, inParallel(len(loops), func(i int) error { return loops[i].model(ctx) })
}

func runLLVM(ctx context.Context, input, tool string, arguments ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, tool, arguments...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &stderr
	out, err := cmd.Output()
	// llvm-mca skips what it cannot read, and still exits with 0.
	if err == nil && bytes.Contains(stderr.Bytes(), []byte("error:")) {
		err = errors.New("bad input")
	}
	if err != nil {
		return "", fmt.Errorf("%s, from the package llvm: %w: %.300q", tool, err, stderr.Bytes())
	}
	return string(out), nil
}

// parseListing reads llvm-objdump's, and makes each branch fit to assemble alone.
func parseListing(listing string) (code []arm64Instruction) {
	line := regexp.MustCompile(`(?m)^ *([[:xdigit:]]{1,16}):\s+(.*?)(?:0x([[:xdigit:]]{1,16}) <.*>)?$`)
	for _, m := range line.FindAllStringSubmatch(listing, -1) {
		in := arm64Instruction{text: m[2]}
		in.address, _ = strconv.ParseUint(m[1], 16, 64) // the pattern admits only numbers
		if m[3] != "" {
			in.target, _ = strconv.ParseUint(m[3], 16, 64)
			in.text += "."
		}
		code = append(code, in)
	}
	return code
}

// findLoops takes each backward branch for the end of a loop.
func findLoops(kernel string, code []arm64Instruction) (loops []neonLoop) {
	taken := make([]bool, len(code))
	for end, branch := range code {
		start := slices.IndexFunc(code[:end], func(in arm64Instruction) bool { return in.address == branch.target })
		if start < 0 {
			continue
		}
		var loop neonLoop
		for i := start; i <= end; i++ {
			if !taken[i] {
				loop.body, taken[i] = append(loop.body, code[i]), true
			}
		}
		loop.name = fmt.Sprintf("%s, loop %d", kernel, len(loops)+1)
		if len(loop.body) <= end-start {
			loop.name += " (outer)"
		}
		loops = append(loops, loop)
	}
	if len(loops) == 1 {
		loops[0].name = kernel
	}
	return loops
}

func (l *neonLoop) model(ctx context.Context) error {
	const turns = 200
	var source strings.Builder
	for _, in := range l.body {
		fmt.Fprintln(&source, in.text)
	}
	report, err := runLLVM(ctx, source.String(), "llvm-mca", "-mtriple=aarch64", "-mcpu=cortex-a53", fmt.Sprint("-iterations=", turns))
	if err != nil {
		return fmt.Errorf("%s: %w", l.name, err)
	}
	figure := func(label string, value *float64) error {
		_, rest, _ := strings.Cut(report, label)
		if _, err := fmt.Sscan(rest, value); err != nil {
			return fmt.Errorf("%s: reading llvm-mca's %q: %w", l.name, label, err)
		}
		return nil
	}
	err = cmp.Or(figure("Total Cycles:", &l.cycles), figure("Block RThroughput:", &l.bound))
	l.cycles /= turns
	return err
}
