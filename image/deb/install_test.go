//go:build qemu && linux

package main

import (
	"bufio"
	"cmp"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"masthead/firmware/testenv"
)

func TestPackageInACleanRoot(t *testing.T) {
	mmdebstrap := testenv.Tool(t, "mmdebstrap")
	if os.Geteuid() != 0 {
		testenv.Missing(t, "root, to make a chroot")
	}
	must := func(text string, err error) string {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	root := filepath.Join(t.TempDir(), "root")
	mirror, _, _ := strings.Cut(cmp.Or(os.Getenv("DEBIAN_MIRROR"), must(output(".", nil, "apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian"))), "\n")
	if mirror == "" {
		testenv.Missing(t, "a Debian mirror in apt's sources or DEBIAN_MIRROR")
	}
	must(output(".", nil, mmdebstrap, "--quiet", "--mode=root", "--variant=essential", "--include=systemd-standalone-sysusers",
		"--dpkgopt=force-unsafe-io", "trixie", root, "deb "+mirror+" trixie main"))
	deb := must(recipe{Arch: runtime.GOARCH, Version: "1.0", source: "../.."}.build(root))
	inside := func(script, want string) {
		t.Helper()
		if got := must(output(".", nil, "chroot", root, "sh", "-ec", script)); got != want {
			t.Fatalf("%s\ngave %q, want %q", script, got, want)
		}
	}
	install := "dpkg -i /" + filepath.Base(deb) + " >&2;"
	inside(install+"dpkg --verify masthead; stat -c '%U %a' /etc/masthead /etc/masthead/masthead.toml /var/lib/masthead /usr/bin/masthead",
		"masthead 750\nmasthead 640\nmasthead 750\nroot 755")
	inside("readlink -e /etc/systemd/system/multi-user.target.wants/masthead.service", "/usr/lib/systemd/system/masthead.service")
	// The unit does not start if one of its groups is missing.
	inside(`for group in $(sed -n 's/^SupplementaryGroups=//p' /usr/lib/systemd/system/masthead.service); do getent group $group >&2; done`, "")

	runUntil(t, root, "Tornado Warning", "demo", "--mqtt-listen", "127.0.0.1:0", "--web-listen", "127.0.0.1:0", "--data-dir", "/var/lib/masthead")

	inside(`echo 'site = "dover"' >>/etc/masthead/masthead.toml;`+install+"tail -n 1 /etc/masthead/masthead.toml", `site = "dover"`)
	inside("cd /var/lib/masthead; echo secret | tee last-good.toml >edited-1.toml; dpkg --remove masthead >&2; ls accounts.json /etc/masthead/*", "/etc/masthead/masthead.toml\naccounts.json")
	inside("dpkg --purge masthead >&2; find /etc /usr -name 'masthead*'; find /var/lib/masthead -name accounts.json -o -name '*.toml' -o -name journal.db",
		"/var/lib/masthead/journal.db")
}

// runUntil runs the installed command as its own user until it prints want.
func runUntil(t *testing.T, root, want string, args ...string) {
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, "chroot", append([]string{"--userspec=masthead:masthead", root, "masthead"}, args...)...)
	command.Env, command.Stderr = []string{"PATH=/usr/bin"}, t.Output()
	printed, err := command.StdoutPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	seen := false
	for lines := bufio.NewScanner(printed); lines.Scan(); {
		t.Log(lines.Text())
		if !seen && strings.Contains(lines.Text(), want) {
			seen = true
			_ = command.Process.Signal(syscall.SIGTERM)
		}
	}
	if err := command.Wait(); err != nil || !seen {
		t.Fatalf("masthead %s: %v; printed %q: %v", args[0], err, want, seen)
	}
}
