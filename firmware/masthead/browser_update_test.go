package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"masthead/firmware/testenv"
	"masthead/firmware/update"
	"masthead/services/account"
	"masthead/services/console/system"
)

// cardFolder stands in for an SD card: its etc and run are all that the site sees of those folders.
type cardFolder struct {
	t   *testing.T
	dir string
}

func (c cardFolder) must(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}

func (c cardFolder) write(name string, data []byte) {
	path := filepath.Join(c.dir, name)
	c.must(os.MkdirAll(filepath.Dir(path), 0o700))
	c.must(system.WriteFile(path, data))
}

// bundle is signed with a new key, and is longer than the part that the page sends first.
func (c cardFolder) bundle(name string) (path string, publicKey []byte) {
	for _, part := range []string{"boot/vmlinuz", "boot/initrd.img", "boot/cmdline.txt"} {
		c.write("slot/"+part, []byte(name))
	}
	c.write("slot/root.squashfs", bytes.Repeat([]byte(name), 60_000))
	path = filepath.Join(c.dir, name+".update")
	c.must(update.GenerateKey(path + ".key"))
	key, err := update.ReadPrivateKey(path + ".key")
	c.must(err)
	c.must(update.PackFile(path, c.dir+"/slot", "v2.0.0", key))
	return path, update.PublicKeyPEM(key)
}

// publish does as root's installer does.
func (c cardFolder) publish(last *update.Attempt) {
	text, err := json.Marshal(update.Status{Format: 1, Version: "v1.0.0", Running: "a", Last: last})
	c.must(err)
	c.write(update.RunDir+"/status.json", text)
}

// run starts the site in a mount namespace of its own. Without the privilege to make one the test skips.
func (c cardFolder) run(config string) *process {
	unshare := testenv.Tool(c.t, "unshare")
	c.must(os.MkdirAll(c.dir+"/run", 0o700))
	inside := []string{unshare, "--mount", "sh", "-c", `mount -n --bind "$0/run" /run && mount -n --bind "$0/etc" /etc && exec "$@"`, c.dir}
	if out, err := exec.Command(unshare, append(inside[1:], "true")...).CombinedOutput(); err != nil {
		c.t.Skipf("cannot make a mount namespace: %s", out)
	}
	cmd := masthead(c.t, "run", "--config", config)
	cmd.Path, cmd.Args = unshare, append(inside, cmd.Args...)
	return startCommand(c.t, cmd)
}

func TestAnUpdateInABrowser(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs a browser")
	}
	card, data := cardFolder{t, t.TempDir()}, t.TempDir()
	own, key := card.bundle("masthead")
	foreign, _ := card.bundle("foreign")
	card.write(update.KeysFile, key)
	card.must(account.New(data, account.Options{}).Add("ann", "a long password"))
	site := card.run(writeFile(t, "masthead.toml", fmt.Sprintf(`data_dir = %q
mqtt.listen = "127.0.0.1:0"
web.listen = "127.0.0.1:0"
panel.enabled = false
storage.min_free = "0"
health.source_down_after = "1h"
receiver = [{mode = "dsc-vhf", source = "file:absent.wav"}]
`, data)))
	b := openBrowser(t)
	act(t, b, chromedp.Navigate("http://"+waitSaid(t, site, `console=(\S+)\s`)[1]))

	b.step(t, "update", func(t *testing.T) {
		card.t = t
		const openTab = `press(".tabs button", "Update")`
		phone := chromedp.EmulateViewport(390, 700)
		act(t, b, phone)
		see := func(name string, expressions ...string) {
			t.Helper()
			b.until(t, expressions...)
			if over := evaluate[int](t, b, `document.documentElement.scrollWidth - innerWidth`); over > 0 {
				t.Errorf("%s is %d pixels too wide for a phone", name, over)
			}
			if os.Getenv(screenshotsVariable) != "" {
				b.screenshot(t, "update-"+name+"-phone")
				act(t, b, chromedp.EmulateViewport(1280, 800))
				b.screenshot(t, "update-"+name+"-desk")
				act(t, b, phone)
			}
		}
		choose := func(path string) {
			b.until(t, `find("input[type=file]:enabled")`)
			act(t, b, chromedp.SetUploadFiles("input[type=file]", []string{path}))
		}
		b.visit(t, "system")
		b.until(t, openTab, `press("main button", "Log in")`, `type("dialog [name=user]", "ann") && type("dialog [name=password]", "a long password")`,
			`press("dialog button", "Log in")`)
		see("elsewhere", `find("main", "does not run the SD image") && !find("input[type=file]")`)

		card.publish(nil)
		b.until(t, openTab, `find("dd", "v1.0.0")`)
		choose(foreign)
		see("foreign", `find(".notice.bad", "Bad signature") && !find("main button", "Install")`)
		choose(own)
		see("checked", `find(".notice.good", "signature is good") && find("dd", "v2.0.0")`,
			`find("input[type=file]").files.length && find("main button", "Install").getBoundingClientRect().bottom < find("nav").getBoundingClientRect().top`)
		see("asking", `press("main button", "Install")`, `find("dialog", "restarts")`)
		see("ordered", `press("dialog button", "Install")`, `find("main", "Waiting for the installer") && find("input[type=file]:disabled")`)
		request := filepath.Join(data, update.RequestName)
		if !bytes.Equal(readFile(t, filepath.Join(data, update.UploadName)), readFile(t, own)) || !bytes.Contains(readFile(t, request), []byte(`"ann"`)) {
			t.Error("the installer was not left the bundle, in ann's name")
		}

		last := update.Attempt{ID: "1", Time: time.Now(), User: "ann", Version: "v2.0.0", Slot: "b", Phase: update.Writing, Percent: 40}
		card.publish(&last)
		card.must(os.Remove(request))
		see("writing", openTab, `find("main", "Writing to the card") && find("progress").value === 0.4 && find("input[type=file]:disabled")`)
		last.Phase, last.Error = update.RolledBack, "masthead.service did not stay up"
		card.publish(&last)
		see("rolled-back", openTab, `find(".notice.bad", "Rolled back") && find("dd", "did not stay up") && find("input[type=file]:enabled")`)

		b.mu.Lock()
		defer b.mu.Unlock()
		b.errors = slices.DeleteFunc(b.errors, func(text string) bool { // the visitor's and the foreign bundle's refusals
			return strings.Contains(text, "/api/update") && (strings.Contains(text, "of 401") || strings.Contains(text, "of 422"))
		})
	})
}
