package main

import (
	"cmp"
	"context"
	"encoding"
	"fmt"
	"io/fs"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"masthead/firmware/settings"
	"masthead/firmware/site"
	"masthead/services/alert"
	"masthead/services/coast"
	"masthead/services/dsc"
	"masthead/services/dsc/modem"
	"masthead/services/event"
	"masthead/services/goes/product"
	"masthead/services/mqtt"
	"masthead/services/nws"
	"masthead/services/p25"
	"masthead/services/p25/air"
	"masthead/services/vhf"
)

const (
	surfaceFile = "testdata/surface.txt"
	// listNew adds what is new to surfaceFile. Nothing takes a line away.
	listNew = "MASTHEAD_LIST_NEW"
)

// surface is the names that programs depend on, a line each.
type surface []string

func (s *surface) add(format string, args ...any) { *s = append(*s, fmt.Sprintf(format, args...)) }

func TestThePublicSurfaceOnlyGrows(t *testing.T) {
	t.Parallel()
	var now surface
	parser, err := kong.New(&commands{}, kong.Name("masthead"), kong.Vars{"version": "", "config": "", "modes": decodeModes()})
	if err != nil {
		t.Fatal(err)
	}
	now.addCommand("masthead", parser.Model.Node)
	now.addSettings("", reflect.TypeFor[settings.Settings]())
	now.addEvents()
	now.addJSON("health ", reflect.TypeFor[site.Health]())
	now.addDeclared(t)
	checkRoutesAreServed(t, now)

	text, err := os.ReadFile(surfaceFile)
	if err != nil {
		t.Fatal(err)
	}
	listed := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(listed, now))))
	adding := os.Getenv(listNew) != ""
	for _, line := range all {
		if !slices.Contains(now, line) {
			t.Errorf("%q was promised, and has gone", line)
		} else if !adding && !slices.Contains(listed, line) {
			t.Errorf("%q is new: to promise it for ever, run this test with %s=1", line, listNew)
		}
	}
	if adding {
		if err := os.WriteFile(surfaceFile, []byte(strings.Join(all, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func (s *surface) addCommand(path string, node *kong.Node) {
	addValue := func(name string, value *kong.Value) {
		s.add("command %s %s", path, name)
		if value.Enum != "" {
			for _, choice := range value.EnumSlice() {
				s.add("command %s %s=%s", path, name, choice)
			}
		}
	}
	s.add("command %s", path)
	for i, argument := range node.Positional {
		addValue(fmt.Sprintf("$%d", i+1), argument)
	}
	for _, flag := range node.Flags {
		if flag.Hidden {
			continue
		}
		for _, name := range append([]string{flag.Name}, flag.Aliases...) {
			addValue("--"+name, flag.Value)
		}
		if flag.Short != 0 {
			s.add("command %s -%c is --%s", path, flag.Short, flag.Name)
		}
		if flag.Tag.Negatable != "" {
			s.add("command %s --%s is negatable", path, flag.Name)
		}
		for _, name := range flag.Envs {
			s.add("command %s --%s from %s", path, flag.Name, name)
		}
	}
	for _, child := range node.Children {
		for _, name := range append([]string{child.Name}, child.Aliases...) {
			if !child.Hidden {
				s.addCommand(path+" "+name, child)
			}
		}
	}
}

func (s *surface) addSettings(table string, t reflect.Type) {
	for t.Kind() == reflect.Slice || t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return
	}
	for field := range t.Fields() {
		if name := field.Tag.Get("toml"); name != "" && name != "-" {
			s.add("setting %s%s", table, name)
			s.addSettings(table+name+".", field.Type)
		}
	}
}

func (s *surface) addEvents() {
	for _, body := range []event.Body{
		alert.Alert{}, coast.AdminEntry{}, coast.CallEntry{}, dsc.Call{}, modem.Doubtful{}, product.FileEvent{},
		nws.Product{}, p25.AdminEntry{}, air.Event{}, vhf.Transmission{},
	} {
		s.addJSON("event "+body.EventType()+" ", reflect.TypeOf(body))
		if _, isAlert := body.(alert.Alert); !isAlert {
			s.add("topic %s", mqtt.Topic(body))
		}
	}
	for _, kind := range []alert.Kind{alert.Distress, alert.Urgency, alert.Safety, alert.Weather, alert.System} {
		s.add("topic %s", mqtt.Topic(alert.Alert{Kind: kind, Test: true}))
		for _, severity := range []alert.Severity{alert.Extreme, alert.Severe, alert.Moderate, alert.Minor} {
			s.add("topic %s", mqtt.Topic(alert.Alert{Kind: kind, Severity: severity}))
		}
	}
}

// addJSON lists each value below path, with its type in JSON.
func (s *surface) addJSON(path string, t reflect.Type) {
	switch kind := t.Kind(); {
	case kind == reflect.String || t.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
		s.add("%s string", path)
	case kind == reflect.Bool:
		s.add("%s boolean", path)
	case kind >= reflect.Int && kind <= reflect.Float64:
		s.add("%s number", path)
	case kind == reflect.Pointer:
		s.addJSON(path, t.Elem())
	case kind == reflect.Slice || kind == reflect.Array:
		s.addJSON(path+"[]", t.Elem())
	case kind == reflect.Map:
		s.addJSON(path+".*", t.Elem())
	case kind == reflect.Struct:
		for field := range t.Fields() {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			if field.Anonymous && name == "" {
				s.addJSON(path, field.Type)
			} else if field.IsExported() && name != "-" {
				s.addJSON(path+"."+cmp.Or(name, field.Name), field.Type)
			}
		}
	default:
		s.add("%s any", path)
	}
}

// addDeclared finds routes and types of event in the source, since no program can ask for a list of them.
func (s *surface) addDeclared(t *testing.T) {
	route := regexp.MustCompile(`(?:console\.|\t)(?:Open|Public|View|Change)\((?:http\.Method(\w+), )?("/[^"]*"|\w+),|\{method: http\.Method(\w+), path: ("/[^"]*")`)
	eventType := regexp.MustCompile(`EventType\(\) string \{ return "(\w+)"`)
	scan := func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
			return err
		}
		data, err := os.ReadFile(path)
		source := string(data)
		for _, m := range eventType.FindAllStringSubmatch(source, -1) {
			s.add("event %s", m[1])
		}
		if !strings.Contains(source, "console") {
			return err
		}
		for _, m := range route.FindAllStringSubmatch(source, -1) {
			pattern := m[2] + m[4]
			if constant := regexp.MustCompile(regexp.QuoteMeta(pattern) + ` += ("/[^"]*")`).FindStringSubmatch(source); constant != nil {
				pattern = constant[1]
			}
			if pattern[0] == '"' { // the files of the console's pages have computed paths, and are not promised
				s.add("route %s %s", strings.Trim(pattern, `"`), strings.ToUpper(cmp.Or(m[1], m[3], http.MethodGet)))
			}
		}
		return err
	}
	for _, dir := range []string{"../site", "../../services"} {
		if err := filepath.WalkDir(dir, scan); err != nil {
			t.Fatal(err)
		}
	}
}

// checkRoutesAreServed asks a site which methods each path takes, which runs no handler.
func checkRoutesAreServed(t *testing.T, declared surface) {
	config, err := settings.Parse("surface", fmt.Sprintf(`data_dir = %q
mqtt.listen = "127.0.0.1:0"
web.listen = "127.0.0.1:0"
panel.enabled = false
coast = {mmsi = "002009990", listen = "", w2w_listen = ""}
p25 = {role = "base", tun = ""}
`, t.TempDir()))
	if err != nil {
		t.Fatal(err)
	}
	config.Receivers = nil
	running, err := site.Open(config, site.Hardware{}, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	stopped := make(chan struct{})
	go func() { running.Run(ctx); close(stopped) }()
	defer func() { stop(); <-stopped }()
	for _, line := range declared {
		words := strings.Fields(line)
		if words[0] != "route" {
			continue
		}
		request, err := http.NewRequest(http.MethodOptions, "http://"+running.ConsoleAddress()+words[1], nil)
		if err != nil {
			t.Fatal(err)
		}
		reply, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		if _ = reply.Body.Close(); !strings.Contains(reply.Header.Get("Allow"), words[2]) {
			t.Errorf("%q is declared, but a site does not serve it", line)
		}
	}
}
