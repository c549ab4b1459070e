package main

import (
	"bytes"
	"context"
	"debug/elf"
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

//go:embed testdata/count.c
var countPluginSource string

const (
	arm64Width = 4 // bytes in an instruction

	knownLoopTurns        = 1 << 20
	knownLoopInstructions = 3*knownLoopTurns + 3
)

// buildARM64 builds the command for the Pi from the source that the bench runs in.
func (b *bench) buildARM64(ctx context.Context) (string, error) {
	path := filepath.Join(b.scratch, "masthead-arm64")
	build := exec.CommandContext(ctx, "go", "build", "-o", path, "masthead/firmware/masthead")
	build.Env = append(os.Environ(), "GOOS=linux", "GOARCH=arm64", "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building for arm64: %w: %.500q", err, out)
	}
	return path, nil
}

// compileC compiles one of the bench's C sources.
func compileC(ctx context.Context, source, path string, flags ...string) error {
	cc := exec.CommandContext(ctx, "cc", append([]string{"-O2", "-o", path, "-x", "c", "-"}, flags...)...)
	cc.Stdin = strings.NewReader(source)
	if out, err := cc.CombinedOutput(); err != nil {
		return fmt.Errorf("cc: %w: %.300q", err, out)
	}
	return nil
}

// countingQEMU is the path of the plugin with which qemu-aarch64 counts instructions.
type countingQEMU string

// newCountingQEMU also returns its count for a program of knownLoopInstructions.
func newCountingQEMU(ctx context.Context, dir string) (q countingQEMU, known float64, err error) {
	const newestAPI = 6
	loop, counts := filepath.Join(dir, "loop"), filepath.Join(dir, "loop.counts")
	if err := writeKnownLoop(loop); err != nil {
		return "", 0, err
	}
	q = countingQEMU(filepath.Join(dir, "count.so"))
	// QEMU accepts only a range of versions, and does not say which until it refuses.
	for api := 1; api <= newestAPI; api++ {
		if err := compileC(ctx, countPluginSource, string(q), "-shared", "-fPIC", fmt.Sprint("-DAPI=", api)); err != nil {
			return "", 0, err
		}
		if _, err = measure(ctx, nil, q.command(counts, loop)...); err == nil {
			p, err := readExecuted(counts)
			return q, p.total(), err
		}
	}
	return "", 0, fmt.Errorf("counting needs qemu-aarch64 with plugins (Debian's qemu-user), version 1 to %d: %w", newestAPI, err)
}

// command runs an arm64 program, and leaves a file of counts for readExecuted.
func (q countingQEMU) command(counts string, program ...string) []string {
	return append([]string{"qemu-aarch64", "-cpu", "cortex-a53", "-plugin", string(q) + ",out=" + counts}, program...)
}

func writeKnownLoop(path string) error {
	code := [...]uint32{
		0xd2a00000 | knownLoopTurns>>16<<5, // mov x0, #knownLoopTurns
		0x4ea18400,                         // add v0.4s, v0.4s, v1.4s
		0xf1000400,                         // subs x0, x0, #1
		0x54ffffc1,                         // b.ne .-8
		0xd2800bc8,                         // mov x8, #94 (exit_group)
		0xd4000001,                         // svc #0
	}
	const base, headerSize, segmentSize = 0x10000, 64, 56
	const size = uint64(headerSize + segmentSize + arm64Width*len(code))
	header := elf.Header64{
		Ident: [16]byte{0x7f, 'E', 'L', 'F', byte(elf.ELFCLASS64), byte(elf.ELFDATA2LSB), byte(elf.EV_CURRENT)},
		Type:  uint16(elf.ET_EXEC), Machine: uint16(elf.EM_AARCH64), Version: uint32(elf.EV_CURRENT),
		Entry: base + headerSize + segmentSize, Phoff: headerSize, Ehsize: headerSize, Phentsize: segmentSize, Phnum: 1,
	}
	segment := elf.Prog64{Type: uint32(elf.PT_LOAD), Flags: uint32(elf.PF_R | elf.PF_X), Vaddr: base, Filesz: size, Memsz: size, Align: base}
	var file bytes.Buffer
	write := func(part any) error { return binary.Write(&file, binary.LittleEndian, part) }
	if err := errors.Join(write(header), write(segment), write(code)); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o700)
}

// executed says how often the instruction at each address ran.
type executed map[uint64]float64

func readExecuted(path string) (executed, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("QEMU left no counts: %w", err)
	}
	e := executed{}
	for line := range bytes.Lines(data) {
		var address, length, runs uint64
		if _, err := fmt.Sscan(string(line), &address, &length, &runs); err != nil {
			return nil, fmt.Errorf("reading the count %.100q: %w", line, err)
		}
		for k := range length {
			e[address+k*arm64Width] += float64(runs)
		}
	}
	return e, os.Remove(path)
}

func (e executed) total() (sum float64) {
	for _, runs := range e {
		sum += runs
	}
	return sum
}

// rateBeyond gives what e ran and shorter did not, per second of the signal between them.
func (e executed) rateBeyond(shorter executed, seconds float64) executed {
	rate := executed{}
	for address, runs := range e {
		rate[address] = runs / seconds
	}
	for address, runs := range shorter {
		rate[address] -= runs / seconds
	}
	return rate
}
