//go:build linux

package image

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"masthead/firmware/testenv"
)

// initramfs runs script with the initramfs's functions, in dir, and reports whether it succeeded.
func initramfs(t *testing.T, dir, script string) bool {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "sh", "-c",
		`. ./slot.sh; . ./data.sh; cd "$1"; boot=. data=.; say() { :; }; `+script, "sh", dir)
	cmd.Dir = "../overlay/initramfs/lib"
	out, err := cmd.CombinedOutput()
	t.Logf("%s: %s", script, out)
	if exit := (*exec.ExitError)(nil); err != nil && (!errors.As(err, &exit) || exit.ExitCode() != 1) {
		t.Fatal(err)
	}
	return err == nil
}

func write(t *testing.T, dir, name, text string) {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)); err != nil {
		t.Fatal(err)
	}
}

func TestSlotRules(t *testing.T) {
	// A card is written as the slot that slot.txt names, then the states of a and b.
	for _, c := range []struct {
		name, before, script, after string
		ok                          bool
	}{
		{"ordinary boot", "a good fail", "enter_slot a", "a good fail", true},
		{"trial of b", "b good next", "enter_slot b", "a good boot", true},
		{"trial of a", "a next good", "enter_slot a", "b boot good", true},
		{"trial with no way back", "b fail next", "enter_slot b", "b fail boot", true},
		{"after a crashed trial", "a good boot", "enter_slot a", "a good fail", true},
		{"update not yet pointed at", "a good next", "enter_slot a", "a good next", true},
		{"failed slot", "b good fail", "enter_slot b", "a good fail", false},
		{"no second trial", "b good boot", "enter_slot b", "a good fail", false},
		{"both failed", "a fail fail", "enter_slot a", "a fail fail", true},
		{"boot partition unreadable", "a good fail", "boot=absent; enter_slot a", "a good fail", true},
		{"bad root", "a good good", "abandon_slot a", "b fail good", true},
		{"bad root and no other", "a good fail", "abandon_slot a", "a good fail", false},
		{"other has lost its kernel", "a good good", "rm b/vmlinuz; abandon_slot a", "a good good", false},
		{"rescue from a", "a good good", "rescue", "b good good", true},
		{"rescue from an update", "b good next", "rescue", "a good next", true},
		{"rescue from rubbish", "rubbish fail good", "rescue", "b fail good", true},
		{"rescue without slot.txt", "a good fail", "rm slot.txt; rescue", "a good fail", true},
		{"nothing to rescue", "a fail fail", "rescue", "a fail fail", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			dir, before := t.TempDir(), strings.Fields(c.before)
			write(t, dir, "slot.txt", "os_prefix="+before[0]+"/\n")
			for i, slot := range []string{"a", "b"} {
				write(t, dir, slot+"/state", before[i+1]+"\n")
				write(t, dir, slot+"/vmlinuz", "kernel")
				write(t, dir, slot+"/initrd.img", "initramfs")
			}
			if ok, after := initramfs(t, dir, c.script), slots(t, dir); ok != c.ok || after != c.after {
				t.Errorf("got %q, %v; want %q, %v", after, ok, c.after, c.ok)
			}
		})
	}
}

func TestPartitionGrowsToTheEnd(t *testing.T) {
	sfdisk := testenv.Tool(t, "sfdisk")
	const start = 896 << 11
	for sectors, end := range map[int64]int64{
		1 << 21: 1 << 21, 62333952: 62332928, 500_000_001: 499_998_720, 1 << 33: 1<<32 - 8192,
	} {
		dir := t.TempDir()
		if !initramfs(t, dir, fmt.Sprintf(`truncate -s 1G card && printf '4M,252M,c\n256M,320M\n576M,320M\n896M\n' | %s -q card && head -c 512 card >old`, sfdisk)) {
			t.Fatal("could not make a card")
		}
		grow := fmt.Sprintf("grow_partition card %d", sectors)
		if grew := initramfs(t, dir, grow); grew != (sectors > 1<<21) || initramfs(t, dir, grow) {
			t.Errorf("%d sectors: want it to grow once, if there is room", sectors)
		}
		initramfs(t, dir, sfdisk+" -d card | tr -d ' ' >table; head -c 512 card >new")
		if table, want := read(t, dir, "table"), fmt.Sprintf("card4:start=%d,size=%d,", start, end-start); !strings.Contains(table, want) {
			t.Errorf("%d sectors: no %s in\n%s", sectors, want, table)
		}
		if was, is := read(t, dir, "old"), read(t, dir, "new"); was[:506] != is[:506] || was[510:] != is[510:] {
			t.Errorf("%d sectors: more than the length changed", sectors)
		}
	}
}

// Mounting needs root, so a clean bill from e2fsck stands in for it.
func TestDamagedData(t *testing.T) {
	debugfs := testenv.Tool(t, "debugfs")
	for _, c := range []struct {
		name, damage, note string
		kept               bool
	}{
		{"sound", "true", "", true},
		{"slight damage", debugfs + ` -w -R 'clri lost+found' part; ` + debugfs + ` -w -R 'ssv state 2' part`, "", true},
		{"superblock lost", "dd if=/dev/zero of=part bs=4k count=1 conv=notrunc", "repaired", true},
		{"all lost", "truncate -s 0 part; truncate -s 300M part", "made anew", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			dir := t.TempDir()
			write(t, dir, "alerts", "a tornado warning")
			write(t, dir, "recovery.txt", "")
			initramfs(t, dir, `mount() { :; }; try_mount() { /usr/sbin/e2fsck -fn "$1"; }
				truncate -s 300M part; format_data part; `+debugfs+` -w -R 'write alerts alerts' part
				`+c.damage+`; mount_data part; try_mount part && `+debugfs+` -R 'cat alerts' part >after`)
			if note := read(t, dir, "recovery.txt"); !strings.Contains(note, c.note) || (note == "") != (c.note == "") {
				t.Errorf("the note is %q, want %q", note, c.note)
			}
			if kept := read(t, dir, "after") == read(t, dir, "alerts"); kept != c.kept {
				t.Errorf("kept: %v, want %v", kept, c.kept)
			}
		})
	}
}

func TestBrokenUpdateDoesNotCostTheData(t *testing.T) {
	debugfs := testenv.Tool(t, "debugfs")
	for name, broken := range map[string]string{
		"its kernel cannot mount ext4": `try_mount() { false; }`,
		"its e2fsck does not run":      `try_mount() { :; }; check_data() { false; }`,
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			for file, text := range map[string]string{
				"alerts": "a tornado warning", "slot.txt": "os_prefix=b/\n", "a/state": "good\n", "b/state": "next\n", "a/vmlinuz": "kernel", "a/initrd.img": "initramfs",
			} {
				write(t, dir, file, text)
			}
			initramfs(t, dir, `mount() { :; }; restart() { exit 7; }; `+broken+`
				truncate -s 300M part; format_data part; `+debugfs+` -w -R 'write alerts alerts' part
				slot=b; enter_slot b; (mount_data part); echo $? >status; `+debugfs+` -R 'cat alerts' part >after`)
			if read(t, dir, "after") != read(t, dir, "alerts") {
				t.Error("the data is gone")
			}
			if status, card := read(t, dir, "status"), slots(t, dir); status != "7\n" || card != "a good fail" {
				t.Errorf("got status %q and %q, want a restart into the old slot", status, card)
			}
		})
	}
}
