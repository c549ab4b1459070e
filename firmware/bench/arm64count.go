package main

import (
	"bufio"
	"cmp"
	"context"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"masthead/services/vhf"
)

const (
	// goCPI is the cycles assumed for an instruction outside the NEON loops.
	goCPI = 1.5

	countedFrames = 400
	// shortSeconds of each signal are run alone, to take start-up out.
	shortSeconds = 2
)

// A countedJob is one command on one signal.
type countedJob struct {
	name, path string
	seconds    float64
	frames     int
	// play runs the command on a recording. If there is a table, the recording is
	// whole, and play checks that it was decoded.
	play func(ctx context.Context, masthead []string, recording string, t *table) error

	checks  table
	rate    executed // per second of signal
	startUp float64
}

func arm64Instructions(ctx context.Context, b *bench, t *table) error {
	const target = 200e6
	dir, err := os.MkdirTemp(b.scratch, "arm64")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	qemu, known, err := newCountingQEMU(ctx, dir)
	if err != nil {
		return err
	}
	t.check("the counter, on a loop of known length", fmt.Sprint(knownLoopInstructions), fmt.Sprintf("%.0f", known), 0, known == knownLoopInstructions)
	program, err := b.buildARM64(ctx)
	if err != nil {
		return err
	}
	loops, err := modelLoops(ctx, program)
	if err != nil {
		return err
	}
	jobs, err := countedJobs(ctx, dir)
	if err != nil {
		return err
	}
	if err := inParallel(len(jobs), func(i int) error { return jobs[i].count(ctx, qemu, program, filepath.Join(dir, fmt.Sprint(i))) }); err != nil {
		return err
	}
	for _, job := range jobs {
		for _, row := range job.checks.rows {
			t.rows = append(t.rows, job.name+": "+row)
		}
		t.missed = t.missed || job.checks.missed
		count := job.rate.total()
		t.check(job.name+": instructions per second of signal", "at most "+millions(target), millions(count), job.frames, count > 0 && count <= target)
		t.show(job.name+": start-up and exit, once", millions(job.startUp), 0)
		inLoops, cycles := estimateCycles(job.rate, loops)
		t.show(job.name+": share in NEON loops; estimated cycles", fmt.Sprintf("%.0f %%; %s", 100*inLoops/count, millions(cycles)), job.frames)
		t.show(job.name+": estimated load, Pi 3B; Zero 2 W", fmt.Sprintf("%.0f %%; %.0f %%", 100*cycles/1.2e9, 100*cycles/1e9), job.frames)
		busiest, err := busiestFunctions(program, job.rate)
		if err != nil {
			return err
		}
		t.note(job.name + ", M/s: " + busiest)
	}
	t.note(fmt.Sprintf("Each count is that of the whole signal less that of its first %d s. For VHF the frames column counts seconds.", shortSeconds))
	t.note(fmt.Sprintf("Loads are ESTIMATES, of one core at 1.2 and 1 GHz: llvm-mca's cycles for the NEON loops, and %v cycles for any other instruction.", goCPI))
	t.note("They leave out cache misses, USB and the rest of Linux. `masthead bench` measures a real Pi.")
	return nil
}

func millions(n float64) string { return fmt.Sprintf("%.1f M", n/1e6) }

// countedJobs writes the signals into dir. The longest jobs come first.
func countedJobs(ctx context.Context, dir string) ([]*countedJob, error) {
	hrit := func(name string, ebN0 float64) *recording {
		return &recording{scene{frames: countedFrames, ebN0: ebN0, offset: 500, seed: 1}, filepath.Join(dir, name+".cu8"), newTally()}
	}
	strong, weak, noise, band := hrit("strong", 6), hrit("weak", 2.2), hrit("noise", -100), filepath.Join(dir, "band.cu8")
	recordings := []*recording{strong, weak, noise}
	err := inParallel(1+len(recordings), func(i int) error {
		if i > 0 {
			return recordings[i-1].write(ctx)
		}
		_, err := recordBusyBand(band)
		return err
	})
	decodeHRIT := func(name string, r *recording, least, most int) *countedJob {
		play := func(ctx context.Context, masthead []string, path string, t *table) error {
			out := path + ".vcdu"
			if _, err := measure(ctx, nil, append(masthead, "decode", "hrit", path, "--rate", fmt.Sprint(sampleRate), "--vcdu", out)...); err != nil || t == nil {
				return err
			}
			got, err := r.score(out, 1)
			if err != nil {
				return err
			}
			t.check("frames recovered", fmt.Sprintf("%d to %d, none wrong", least, most), fmt.Sprintf("%d, and %d wrong", got.right, got.wrong),
				r.frames, got.right >= least && got.right <= most && got.wrong == 0)
			return nil
		}
		return &countedJob{name: name, path: r.path, seconds: r.seconds(), frames: r.frames, play: play}
	}
	decodeBand := func(ctx context.Context, masthead []string, path string, t *table) error {
		return checkBusyBand(ctx, cmp.Or(t, new(table)), append(masthead, decodeBandArguments(path, path+".out")...))
	}
	return []*countedJob{
		{name: "VHF, decode", path: band, seconds: bandSeconds, frames: bandSeconds, play: decodeBand},
		{name: "VHF, run", path: band, seconds: bandSeconds, frames: bandSeconds, play: countedSite{
			receiver: fmt.Sprintf("mode = \"vhf\"\ncenter = %.0f", vhf.ShipCenter),
			want:     map[string]int{"dsc_calls_total": bandCalls, "vhf_transmissions_total": len(busyChannels())},
		}.play},
		{name: "HRIT 6 dB, run", path: strong.path, seconds: strong.seconds(), frames: countedFrames, play: countedSite{
			receiver: `mode = "hrit"`, want: map[string]int{"goes_frames_total": countedFrames},
		}.play},
		decodeHRIT("HRIT 6 dB, decode", strong, countedFrames, countedFrames),
		decodeHRIT("HRIT 2.2 dB, decode", weak, countedFrames*99/100, countedFrames),
		decodeHRIT("HRIT noise, decode", noise, 0, 0),
	}, err
}

// count names its files by adding to stem.
func (j *countedJob) count(ctx context.Context, qemu countingQEMU, program, stem string) error {
	short, counts := stem+".cu8", stem+".counts"
	if err := copyStart(short, j.path, shortSeconds*2*sampleRate); err != nil {
		return err
	}
	run := func(path string, checks *table) (executed, error) {
		if err := j.play(ctx, qemu.command(counts, program), path, checks); err != nil {
			return nil, fmt.Errorf("%s: %w", j.name, err)
		}
		return readExecuted(counts)
	}
	part, err := run(short, nil)
	if err != nil {
		return err
	}
	whole, err := run(j.path, &j.checks)
	if err != nil {
		return err
	}
	j.rate = whole.rateBeyond(part, j.seconds-shortSeconds)
	j.startUp = part.total() - shortSeconds*j.rate.total()
	return nil
}

func copyStart(to, from string, size int64) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	out, err := os.Create(to)
	if err != nil {
		return err
	}
	_, err = io.CopyN(out, in, size)
	return errors.Join(err, out.Close())
}

// countedSite is `masthead run` with one receiver, and the metrics that it must end with.
type countedSite struct {
	receiver string
	want     map[string]int
}

// play follows the log, because polling the site would add to its count.
func (s countedSite) play(ctx context.Context, masthead []string, recording string, t *table) error {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Minute)
	defer cancel()
	dir, err := os.MkdirTemp(filepath.Dir(recording), "site")
	if err != nil {
		return err
	}
	config := filepath.Join(dir, "masthead.toml")
	settings := fmt.Appendf(nil, `data_dir = %q
[mqtt]
listen = "127.0.0.1:0"
[web]
listen = "127.0.0.1:0"
[panel]
enabled = false
[[receiver]]
source = %q
rate = %d
%s
`, dir, "file:"+recording, sampleRate, s.receiver)
	if err := os.WriteFile(config, settings, 0o600); err != nil {
		return err
	}
	site := exec.CommandContext(ctx, masthead[0], append(masthead[1:], "run", "--config", config)...)
	log, err := site.StderrPipe()
	if err != nil {
		return err
	}
	if err := site.Start(); err != nil {
		return err
	}
	var (
		got           watched
		address, last string
	)
	err = errors.New("the recording did not end")
	for lines := bufio.NewScanner(log); lines.Scan(); {
		last = lines.Text()
		if _, rest, ok := strings.Cut(last, " console="); ok {
			address, _, _ = strings.Cut(rest, " ")
		}
		if strings.Contains(last, `msg="source ended"`) {
			time.Sleep(2 * time.Second) // the metrics are renewed once a second
			got.metrics, err = scrape(ctx, address)
			_ = site.Process.Signal(syscall.SIGTERM) // Wait reports a site that has already died
		}
	}
	if err := errors.Join(err, site.Wait()); err != nil {
		return fmt.Errorf("masthead run: %w: %.500q", err, last)
	}
	if t != nil {
		for _, name := range slices.Sorted(maps.Keys(s.want)) {
			t.check(name, fmt.Sprint(s.want[name]), fmt.Sprint(got.metric(name)), 0, got.metric(name) == float64(s.want[name]))
		}
	}
	return nil
}

// estimateCycles also returns how many of the instructions lie in the loops.
func estimateCycles(e executed, loops []neonLoop) (inLoops, cycles float64) {
	for _, loop := range loops {
		for _, in := range loop.body {
			inLoops += e[in.address]
			cycles += e[in.address] * loop.cycles / float64(len(loop.body))
		}
	}
	return inLoops, cycles + goCPI*(e.total()-inLoops)
}

// busiestFunctions lists those that run the most instructions, in millions.
func busiestFunctions(program string, e executed) (string, error) {
	const listed = 8
	file, err := elf.Open(program)
	if err != nil {
		return "", err
	}
	defer file.Close()
	symbols, err := file.Symbols()
	if err != nil {
		return "", err
	}
	counts := map[string]float64{}
	for _, s := range symbols {
		if elf.ST_TYPE(s.Info) != elf.STT_FUNC {
			continue
		}
		var sum float64
		for address := s.Value; address < s.Value+s.Size; address += arm64Width {
			sum += e[address]
		}
		counts[strings.TrimSuffix(s.Name[strings.LastIndexByte(s.Name, '/')+1:], ".abi0")] += sum
	}
	names := slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Compare(counts[b], counts[a]) })
	names = names[:min(listed, len(names))]
	for i, name := range names {
		names[i] = fmt.Sprintf("%s %.1f", name, counts[name]/1e6)
	}
	return strings.Join(names, ", "), nil
}
