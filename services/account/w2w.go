package account

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"strings"
)

// saltedHash is what the Wire2waves protocol needs stored. It is quick to
// attack and as good as the password, so it is kept apart from the real one.
type saltedHash struct {
	Salt string `json:"salt"`
	Hash string `json:"hash"`
}

// whole is false for a damaged record. With its hash gone, the challenge alone would give the response.
func (h *saltedHash) whole() bool {
	return h != nil && h.Salt != "" && len(h.Hash) == hex.EncodedLen(sha256.Size)
}

func hexSHA256(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:])
}

// SetW2WPassword lets a user in by the Wire2waves protocol.
func (s *Store) SetW2WPassword(name, password string) error {
	if err := CheckPassword(password); err != nil {
		return err
	}
	if strings.ContainsFunc(password, func(r rune) bool { return r < ' ' || r > '~' }) {
		return errors.New("the Wire2waves client takes only ASCII passwords")
	}
	salt := hex.EncodeToString(randomBytes(32))
	return s.edit(name, func(r *record) error {
		if got, err := r.Password.derive(password); err == nil && subtle.ConstantTimeCompare(got, r.Password.Hash) == 1 {
			return errors.New("the Wire2waves password is weakly protected, so it must differ from the user's own")
		}
		r.W2W = &saltedHash{Salt: salt, Hash: hexSHA256(salt + password)}
		return nil
	})
}

// RemoveW2WPassword shuts a user out of the Wire2waves protocol.
func (s *Store) RemoveW2WPassword(name string) error {
	return s.edit(name, func(r *record) error {
		r.W2W = nil
		return nil
	})
}

// ReplaceW2WHash stores a salt and hash that a client made. It ends who's
// other Wire2waves sessions, and returns the identity for this one.
func (s *Store) ReplaceW2WHash(who Identity, salt, hash string) (Identity, error) {
	for _, text := range []string{salt, hash} {
		if len(text) != 64 || strings.Trim(text, "0123456789abcdef") != "" {
			return who, errors.New("the salt and hash are 64 hex digits each")
		}
	}
	if salt == who.w2wSalt || hash == hexSHA256(salt) {
		return who, errors.New("the salt must be new and the password not empty")
	}
	err := s.edit(who.Name, func(r *record) error {
		if who.w2wSalt == "" || !r.admits(who) {
			return ErrDenied
		}
		r.W2W = &saltedHash{Salt: salt, Hash: hash}
		return nil
	})
	if err == nil {
		who.w2wSalt = salt
	}
	return who, err
}

// W2WSalt returns the salt for a challenge. Any name has one, so it does not tell who has an account.
func (s *Store) W2WSalt(name string) (string, error) {
	name = strings.ToLower(name)
	c, err := s.read()
	if err != nil {
		return "", err
	}
	if stored := c.Users[name].W2W; stored != nil {
		return stored.Salt, nil
	}
	return hexSHA256(hexSHA256(c.Decoy + name)), nil
}

// LoginW2W checks the response to a challenge, with the results and limits of Login.
func (s *Store) LoginW2W(address, name, challenge, response string) (Identity, error) {
	name = strings.ToLower(name)
	s.answering.Lock()
	defer s.answering.Unlock()
	if err := s.limiter.check(address, name); err != nil {
		return Identity{}, err
	}
	c, err := s.read()
	if err != nil {
		return Identity{}, err
	}
	r, known := c.Users[name]
	if r.W2W.whole() && subtle.ConstantTimeCompare([]byte(response), []byte(hexSHA256(challenge+r.W2W.Hash))) == 1 {
		return Identity{Name: name, salt: string(r.Password.Salt), w2wSalt: r.W2W.Salt}, nil
	}
	s.limiter.fail(address, name)
	if !known {
		name = ""
	}
	return Identity{Name: name}, ErrDenied
}
