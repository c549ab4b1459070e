package cast

import (
	"fmt"
	"os"
	"path/filepath"
)

// sdp describes a voice channel's stream to a player. It is empty for any other name.
func (c *Caster) sdp(channel string) string {
	if c == nil || c.voices[channel] == nil {
		return ""
	}
	port, connection := c.voices[channel].port, c.address.String()
	if c.address.IsMulticast() {
		connection += fmt.Sprint("/", c.opts.TTL)
	}
	return fmt.Sprintf("v=0\r\no=masthead %d 1 IN IP4 127.0.0.1\r\ns=VHF channel %s\r\nc=IN IP4 %s\r\nt=0 0\r\n"+
		"m=audio %[1]d RTP/AVP %[4]d\r\na=rtpmap:%[4]d L16/%[5]d/1\r\na=recvonly\r\n", port, channel, connection, typeAudio, audioRate)
}

func (c *Caster) writeSDP() error {
	if c.config.SDPDir == "" {
		return nil
	}
	if err := os.MkdirAll(c.config.SDPDir, 0o755); err != nil {
		return err
	}
	for channel := range c.voices {
		path, text := filepath.Join(c.config.SDPDir, channel+".sdp"), c.sdp(channel)
		if old, err := os.ReadFile(path); err == nil && string(old) == text {
			continue // Spare the SD card.
		}
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			return err
		}
	}
	return nil
}
