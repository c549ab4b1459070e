package w2w

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"masthead/services/coast"
	"masthead/services/coast/admin/admintest"
)

func listen(t *testing.T, site *admintest.Site, idle time.Duration) string {
	return admintest.Listen(t, func(ctx context.Context, listener net.Listener) {
		Serve(ctx, listener, Options{Service: site.Service, Accounts: site.Accounts, idle: idle})
	})
}

type client struct {
	t *testing.T
	net.Conn
	token string
}

func dial(t *testing.T, address string) *client {
	conn, err := net.Dial("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	return &client{t: t, Conn: conn}
}

// read returns "" once the server has hung up.
func (c *client) read() string {
	buffer := make([]byte, 1<<16)
	n, err := c.Read(buffer)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		c.t.Fatal(err)
	}
	return string(buffer[:n])
}

func (c *client) say(line string) string {
	fmt.Fprintln(c, line)
	return c.read()
}

func (c *client) admin(command string) string { return c.say("ADMIN;" + command + ";v2.0;" + c.token) }

func digest(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }

func respond(challenge, password string) string {
	random, salt, _ := strings.Cut(challenge, ":")
	return digest(random + digest(salt+password))
}

func (c *client) login(password string) string {
	verdict := c.say("reply " + respond(c.say("login Keeper"), password) + " v2.0")
	c.token = c.say("alive")
	return verdict
}

func unframe(reply string) (string, bool) {
	length, text, _ := strings.Cut(reply, "@")
	return text, length == strconv.Itoa(len(text))
}

// script has each command, and a pattern for its reply.
var script = [][2]string{
	{"GETTXSQL", `^[-\d :]{19} ; 6312.0 ; 235000001 ;  ;  ; TEST ; ACK\n$`},
	{"GETALLTXPWRSQL", `TEST ; ACK\n$`},
	{"GETRXSQL", `^[-\d :]{19} ; 6312.0 ; 235000001 ; Å\?,\? ;  ; TEST ; REQ ; RX1\n$`},
	{"GETALLRXTXSQL", `^.* ; RX ; .*\n.* ; TX ; .* ; TX1\n$`},
	{"GETCHECKSQL", `^$`}, {"GETRESOLVESQL", `^235000001 ; Å\?,\? ; \n$`},
	{"hello", `keeper \(v2.0\)`}, {"MOTD", "002320204"}, {"LISTCONNECTED", `keeper \(v2.0\) 127`},
	{"ADDFREQ;8414.5", "^Added"}, {"DELFREQ;2187.5", "^Removed"}, {"ADDFREQ;NaN", "^Error"}, {"ADDFREQ;1234", "^Error"},
	{"POLLFREQ", `^6312.0;8414.5$`}, {"SHOWFREQ", `6312.0, 8414.5$`},
	{"ADD;a~b", "^Added"}, {"ADD;rx2", "^Added"}, {"DEL;RX2", "^Removed"}, {"ADD;", "^Error"}, {"SHOW", `^Excluded: A\?B$`},
	{"CALL;235000001;6312.0", "^Calling"}, {"CALL;23;6312.0", "^Error"}, {"CALL", "^Error"},
	{"TXOFF", "^TX Disabled$"}, {"TXSTATE", "^TX Disabled$"}, {"TXON", "^TX Enabled$"}, {"GETPTT", "^PTT OFF$"},
	{"POLLSTATUS", `^[^~]*online[^~]*~TX Enabled~PTT OFF(~[^~]*){4}~6312.0;8414.5~[^~]*$`},
	{"CLEAR", "zero"}, {"COUNT", ": 0$"}, {"PERBAND", "^2MHz: 0,"}, {"LAST1", "^Nothing"}, {"TX1", "^Nothing"},
	{"CLEARADMIN7SQL", "^Refused"}, {"CLEARADMINLOGINSQL", "^Refused"}, {"REBOOT;x", "^Refused"}, {"SHUTDOWN;gale", "gale$"},
	{"GETADMINSQL", `(?s)Received.*Transmit.*Admin; keeper: login.*Not sent.*keeper: shutdown gale\n$`},
	{"GETSQL", "^NOT UNDERSTOOD"},
}

func TestCommands(t *testing.T) {
	site := admintest.New(t)
	site.Emit(coast.CallEntry{Direction: coast.RX, Frequency: 6312e3, MMSI: "235000001", Name: "Å~;\n", Telecommand: "TEST", EOS: "REQ", Receiver: "RX1"})
	site.Emit(coast.CallEntry{Direction: coast.TX, Frequency: 6312e3, MMSI: "235000001", Telecommand: "TEST", EOS: "ACK", Outcome: coast.OutcomeSent})
	c := dial(t, listen(t, site, time.Hour))
	if c.say("alive") != "pong" || c.login(admintest.W2WPassword) != "Login success" {
		t.Fatal("cannot log in")
	}
	for _, step := range script {
		if text, ok := unframe(c.admin(step[0])); !ok || !regexp.MustCompile(step[1]).MatchString(text) {
			t.Errorf("%s: %q", step[0], text)
		}
	}
	if _, ok := unframe(c.say("ADMIN;MOTD;" + c.token)); !ok || c.admin("iwantotquit") != "Goodbye" || c.read() != "" || site.Shutdowns.Load() != 1 {
		t.Error("MOTD without a version, quitting or shutting down failed")
	}
}

func TestRefusedLogins(t *testing.T) {
	address := listen(t, admintest.New(t), time.Hour)
	first := dial(t, address)
	response := respond(first.say("login keeper"), admintest.W2WPassword)
	if first.say("reply "+response+" v2.0") != "Login success" {
		t.Fatal("cannot log in")
	}
	second := dial(t, address)
	if a, b := second.say("login nobody"), second.say("login nobody"); len(a) != 129 || a[:64] == b[:64] || a[64:] != b[64:] {
		t.Errorf("an unknown user shows: %s, %s", a, b)
	}
	if second.say("login keeper"); second.say("reply "+response+" v2.0") != refused {
		t.Error("a response worked twice")
	}
	for _, token := range []string{"", first.say("alive")} {
		if dial(t, address).say("ADMIN;TXOFF;v2.0;"+token) != "" {
			t.Errorf("token %q works without a login", token)
		}
	}
	for range 4 {
		if got := dial(t, address).login(admintest.Password); got != refused {
			t.Errorf("the console's password gave %q", got)
		}
	}
	if got := dial(t, address).login(admintest.W2WPassword); !strings.HasPrefix(got, refused+": too many") {
		t.Error(got)
	}
	if first.say("ADMIN;TXOFF;v2.0;0123") != "" {
		t.Error("a wrong token works")
	}
}

func TestPasswordChange(t *testing.T) {
	site := admintest.New(t)
	address := listen(t, site, time.Hour)
	c, other := dial(t, address), dial(t, address)
	c.login(admintest.W2WPassword)
	other.login(admintest.W2WPassword)
	update := "UPDATEPW;" + digest("salt") + ";" + digest(digest("salt")+"a new one")
	got := fmt.Sprint([]string{
		c.admin(update), c.admin("CHECK;" + respond(c.admin("VERIFY"), "guess")), c.admin(update),
		c.admin("CHECK;" + respond(c.admin("VERIFY"), admintest.W2WPassword)), c.admin(update),
		c.admin("GETPTT"), other.admin("GETPTT"), dial(t, address).login("a new one"),
	})
	if got != "[Update failed fail Update failed verified Password updated 7@PTT OFF  Login success]" {
		t.Error(got)
	}
	if err := site.Accounts.Remove(admintest.User); err != nil || c.admin("GETPTT") != "" {
		t.Error("a removed user stays", err)
	}
}

func TestLimits(t *testing.T) {
	site := admintest.New(t)
	if dial(t, listen(t, site, time.Millisecond)).read() != "" {
		t.Error("a silent client stays")
	}
	address := listen(t, site, time.Hour)
	if dial(t, address).say("login "+strings.Repeat("a", maxLine)) != "" {
		t.Error("a long line is taken")
	}
	for i := range maxFromOne + 1 {
		if served := dial(t, address).say("alive") == "pong"; served != (i < maxFromOne) {
			t.Errorf("client %d served: %v", i, served)
		}
	}
}

// checker tries a line on a stranger's session and, as a command, on a user's.
func checker(tb testing.TB) func(t *testing.T, line string) {
	site := admintest.New(tb)
	server := newServer(Options{Service: site.Service, Accounts: site.Accounts})
	salt, _ := site.Accounts.W2WSalt(admintest.User)
	who, err := site.Accounts.LoginW2W("", admintest.User, "x", respond("x:"+salt, admintest.W2WPassword))
	if err != nil {
		tb.Fatal(err)
	}
	unframed := regexp.MustCompile(`^(Goodbye|fail|Update failed|[0-9a-f]{64}:[0-9a-f]{64})$`)
	return func(t *testing.T, line string) {
		for _, line := range []string{line, "ADMIN;" + line + ";v2.0;"} {
			stranger := session{server: server}
			if reply, _ := stranger.answer(t.Context(), line); stranger.token != "" || strings.Contains(reply, "@") {
				t.Fatalf("%q gave a stranger %q", line, reply)
			}
		}
		user := session{server: server, who: who, token: "t"}
		reply, _ := user.answer(t.Context(), "ADMIN;"+line+";v2.0;t")
		if _, ok := unframe(reply); !ok && !unframed.MatchString(reply) {
			t.Fatalf("%q gave %q", line, reply)
		}
		if status, _ := user.state("POLLSTATUS"); strings.Count(status, "~") != 8 {
			t.Fatalf("%q left the status %q", line, status)
		}
	}
}

func seeds() []string {
	lines := []string{"login keeper", "reply 00 v2.0", "alive", "VERIFY", "CHECK;00", "UPDATEPW;00;00"}
	for _, step := range script {
		lines = append(lines, step[0])
	}
	return lines
}

func TestMangledLines(t *testing.T) {
	check, lines, random := checker(t), seeds(), rand.New(rand.NewPCG(1, 2))
	const awkward = ";;~@ -.e9\x00\r\xff"
	for range 5000 {
		line := lines[random.IntN(len(lines))]
		for range 1 + random.IntN(3) {
			at := random.IntN(len(line) + 1)
			line = line[:at] + awkward[random.IntN(len(awkward)):][:1] + line[min(at+random.IntN(4), len(line)):]
		}
		check(t, line)
	}
}

func FuzzLine(f *testing.F) {
	for _, line := range seeds() {
		f.Add(line)
	}
	f.Fuzz(checker(f))
}
