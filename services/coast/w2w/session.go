package w2w

import (
	"bufio"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"masthead/services/account"
)

const (
	// The client shows a refusal only if it has the word "Incorrect".
	refused = "Incorrect Username or Password"
	// verifiedFor is how long after CHECK a new password is taken.
	verifiedFor = time.Minute
	writeTime   = 30 * time.Second
)

type session struct {
	*server
	conn    net.Conn
	address string

	// challenge is good for one response, as name.
	name, challenge string
	who             account.Identity
	token, version  string
	verifiedUntil   time.Time
	// after runs once the reply has gone.
	after func()
}

func (s *session) run(ctx context.Context) {
	defer func() {
		if s.token != "" {
			s.log("logout", s.who.Name)
		}
	}()
	lines := bufio.NewReaderSize(s.conn, maxLine)
	_ = s.conn.SetDeadline(time.Now().Add(s.idle)) // only a login extends it
	for stay := true; stay; {
		line, err := lines.ReadSlice('\n')
		if err != nil {
			return
		}
		var reply string
		reply, stay = s.answer(ctx, strings.TrimSpace(string(line)))
		if s.token != "" {
			_ = s.conn.SetWriteDeadline(time.Now().Add(writeTime))
		}
		if reply != "" {
			// One write: the client wants the length, or all of an unframed reply, in its first read.
			_, err = io.WriteString(s.conn, reply)
		}
		if s.after != nil {
			s.after()
			s.after = nil
		}
		if err != nil {
			return
		}
		if s.token != "" {
			_ = s.conn.SetReadDeadline(time.Now().Add(s.idle))
		}
	}
}

func (s *session) log(action, user string) {
	s.Service.LogAttempt(account.Attempt{Action: action, User: user, Address: s.address + " (Wire2waves)"})
}

// answer returns the bytes to send, and whether the client may stay.
func (s *session) answer(ctx context.Context, line string) (reply string, stay bool) {
	if fields := strings.Split(line, ";"); len(fields) >= 3 && strings.EqualFold(fields[0], "ADMIN") {
		given := strings.ToLower(fields[len(fields)-1])
		if s.token == "" || subtle.ConstantTimeCompare([]byte(given), []byte(s.token)) != 1 || !s.Accounts.Valid(s.who) {
			return "", false
		}
		// The client's version comes before the token, except in its first MOTD.
		return s.command(ctx, strings.ToUpper(fields[1]), fields[2:max(len(fields)-2, 2)])
	}
	verb, rest, _ := strings.Cut(strings.ToLower(line), " ")
	switch {
	case verb == "":
		return "", true
	case verb == "alive" && s.token == "":
		return "pong", true
	case verb == "alive":
		return s.token, true
	case verb == "login" && s.token == "":
		return s.pose(strings.TrimSpace(rest))
	case verb == "reply" && s.token == "":
		response, version, _ := strings.Cut(rest, " ")
		return s.login(response, version)
	}
	return "", false
}

func randomHex(bytes int) string {
	b := make([]byte, bytes)
	_, _ = rand.Read(b) // never fails
	return hex.EncodeToString(b)
}

func (s *session) pose(name string) (reply string, stay bool) {
	salt, err := s.Accounts.W2WSalt(name)
	if err != nil {
		s.Logger.Error("cannot check a Wire2waves login", "error", err)
		return "", false
	}
	s.name, s.challenge = name, randomHex(32)
	return s.challenge + ":" + salt, true
}

func (s *session) check(response string) (account.Identity, error) {
	challenge := s.challenge
	if s.challenge = ""; challenge == "" {
		return account.Identity{}, errors.New("no challenge is open")
	}
	who, err := s.Accounts.LoginW2W(s.address, s.name, challenge, strings.ToLower(response))
	if errors.Is(err, account.ErrDenied) {
		s.log("login-failed", who.Name)
	}
	return who, err
}

func (s *session) login(response, version string) (reply string, stay bool) {
	who, err := s.check(response)
	if limit, ok := errors.AsType[*account.LimitError](err); ok {
		return refused + ": " + limit.Error(), false
	} else if err != nil {
		return refused, false
	}
	s.who, s.token, s.version = who, randomHex(16), fmt.Sprintf("%.16s", cell(version))
	s.announce(s.conn, who.Name, s.version)
	s.log("login", who.Name)
	return "Login success", true
}

// command carries out a request that has the right token.
func (s *session) command(ctx context.Context, name string, args []string) (reply string, stay bool) {
	switch name {
	case "IWANTOTQUIT":
		return "Goodbye", false
	case "VERIFY":
		s.verifiedUntil = time.Time{}
		return s.pose(s.who.Name)
	case "CHECK":
		if _, err := s.check(arg(args, 0)); err != nil {
			return "fail", true
		}
		s.verifiedUntil = time.Now().Add(verifiedFor)
		return "verified", true
	case "UPDATEPW":
		return s.updatePassword(strings.ToLower(arg(args, 0)), strings.ToLower(arg(args, 1))), true
	}
	text, ok := s.state(name)
	if !ok {
		text, ok = s.control(name, args)
	}
	if !ok {
		text, ok = s.logs(ctx, name)
	}
	if !ok {
		text = fmt.Sprintf("NOT UNDERSTOOD %.40s", cell(name))
	}
	return fmt.Sprintf("%d@%s", len(text), text), true
}

func (s *session) updatePassword(salt, hash string) string {
	if !time.Now().Before(s.verifiedUntil) {
		return "Update failed"
	}
	s.verifiedUntil = time.Time{}
	var err error
	if s.who, err = s.Accounts.ReplaceW2WHash(s.who, salt, hash); err != nil {
		s.Logger.Warn("a Wire2waves password was not changed", "user", s.who.Name, "error", err)
		return "Update failed"
	}
	s.log("password", s.who.Name)
	return "Password updated"
}

func arg(args []string, i int) string {
	if i < len(args) {
		return strings.TrimSpace(args[i])
	}
	return ""
}
