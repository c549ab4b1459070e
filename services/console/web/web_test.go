package web

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"io"
	"io/fs"
	"net"
	"net/http"
	"path"
	"regexp"
	"strings"
	"testing"

	"masthead/services/coast/aprsfi"
	"masthead/services/console"
	"masthead/services/geo"
)

type reply struct {
	status int
	header http.Header
	body   []byte
}

// serve returns a function that gets a path, with headers as name and value.
func serve(t *testing.T) func(path string, headers ...string) reply {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- console.Serve(ctx, listener, console.Site{Routes: Routes()}) }()
	t.Cleanup(func() {
		stop()
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	client := &http.Client{Transport: &http.Transport{DisableCompression: true}}
	return func(path string, headers ...string) reply {
		t.Helper()
		request, _ := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+listener.Addr().String()+path, nil)
		for i := 0; i < len(headers); i += 2 {
			request.Header.Set(headers[i], headers[i+1])
		}
		response, err := client.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		if err != nil {
			t.Fatal(err)
		}
		return reply{response.StatusCode, response.Header, body}
	}
}

func TestPageIsServedUnderAStrictPolicy(t *testing.T) {
	get := serve(t)
	page := get("/")
	if page.status != http.StatusOK || !strings.HasPrefix(page.header.Get("Content-Type"), "text/html") {
		t.Fatalf("got %d, %v", page.status, page.header)
	}
	policy := page.header.Get("Content-Security-Policy")
	if !strings.Contains(policy, "default-src 'none'") || !strings.Contains(policy, "require-trusted-types-for") || strings.Contains(policy, "unsafe") {
		t.Errorf("the policy is %q", policy)
	}
	for _, path := range []string{"/lib/", "/web.go", "/api/nothing"} {
		if r := get(path); r.status != http.StatusNotFound {
			t.Errorf("%s gave %d", path, r.status)
		}
	}
}

func TestFilesAreCompressedAndRevalidated(t *testing.T) {
	get := serve(t)
	plain, zipped := get("/app.js", "Accept-Encoding", "gzip;q=0"), get("/app.js", "Accept-Encoding", "br, gzip")
	reader, err := gzip.NewReader(bytes.NewReader(zipped.body))
	if err != nil {
		t.Fatal(err)
	}
	if body, _ := io.ReadAll(reader); !bytes.Equal(body, plain.body) || zipped.header.Get("Content-Encoding") != "gzip" {
		t.Error("the two encodings differ")
	}
	if r := get("/app.js", "If-None-Match", plain.header.Get("ETag")); r.status != http.StatusNotModified || r.header.Get("Cache-Control") != "no-cache" {
		t.Errorf("an unchanged file gave %d, %v", r.status, r.header)
	}
	if r := get("/style.css", "If-None-Match", plain.header.Get("ETag")); r.status != http.StatusOK {
		t.Errorf("another file's tag gave %d", r.status)
	}
}

func TestEveryFileAndWhatItLoadsIsServed(t *testing.T) {
	get := serve(t)
	reference := regexp.MustCompile(`(?:from |import |src=|href=)"([^"]+\.(?:js|css|svg))"`)
	found := 0
	err := fs.WalkDir(static, "static", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		name = strings.TrimPrefix(name, "static")
		r := get(name)
		if r.status != http.StatusOK || r.header.Get("Content-Type") == "application/octet-stream" {
			t.Errorf("%s gave %d, %v", name, r.status, r.header)
		}
		for _, match := range reference.FindAllSubmatch(r.body, -1) {
			found++
			if target := path.Join(path.Dir(name), string(match[1])); get(target).status != http.StatusOK {
				t.Errorf("%s loads %s, which is not served", name, match[1])
			}
		}
		return nil
	})
	if err != nil || found == 0 {
		t.Errorf("%d references, %v", found, err)
	}
}

func TestMapStepsAddUpToTheLines(t *testing.T) {
	var atlas struct{ States [][]int }
	if err := json.Unmarshal(serve(t)("/map.json").body, &atlas); err != nil {
		t.Fatal(err)
	}
	n := 0
	for line := range geo.Borders(geo.State) {
		lon, lat := 0, 0
		for i, want := range line {
			lon, lat = lon+atlas.States[n][2*i], lat+atlas.States[n][2*i+1]
			if got := (geo.Point{Lat: float64(lat) / 100, Lon: float64(lon) / 100}); got != want {
				t.Fatalf("line %d has %v, not %v", n, got, want)
			}
		}
		n++
	}
	if n == 0 || n != len(atlas.States) {
		t.Errorf("%d lines were sent for %d", len(atlas.States), n)
	}
}

func TestPagesThatNameVesselsCreditAPRSFi(t *testing.T) {
	for name, wanted := range map[string][]string{
		"lib/dom.js": {`"` + aprsfi.Credit + `"`, `"` + aprsfi.Link + `"`}, "pages/coast.js": {"namesCredit()"}, "pages/alerts.js": {"namesCredit()"},
	} {
		script, err := static.ReadFile("static/" + name)
		for _, want := range wanted {
			if !bytes.Contains(script, []byte(want)) {
				t.Errorf("%s lacks %s: %v", name, want, err)
			}
		}
	}
}
