package link

import (
	"bytes"
	"net/netip"
	"testing"
)

// FuzzRestore gives a base a damaged table. Each address must stay one radio's, and inside the network.
func FuzzRestore(f *testing.F) {
	f.Add([]byte(`{"version":1,"radios":[{"llid":7,"address":"10.25.0.7","origin":"registered"},{"llid":8,"address":"10.25.0.8","origin":"learnt"},` +
		`{"llid":7,"address":"10.25.0.255","origin":"learnt"},{"llid":12,"address":"::ffff:10.25.0.9","origin":"learnt"}],"allowed":{"9":false,"12":true}}`))
	f.Fuzz(func(t *testing.T, saved []byte) {
		c := &channel{t: t}
		base, again := c.add(baseConfig()), c.add(baseConfig())
		if base.Restore(saved) != nil {
			return
		}
		network := baseConfig().Address
		taken := map[netip.Addr]bool{network.Addr(): true, ip("10.25.0.0"): true, ip("10.25.0.255"): true}
		for id, e := range base.table {
			if taken[e.Address] || !network.Contains(e.Address) || id != e.LLID || id == 0 || id >= everyone || !base.allowed(id) {
				t.Errorf("radio %d is %+v", id, e)
			}
			taken[e.Address] = true
		}
		state, err := base.State()
		must(t, err)
		must(t, again.Restore(state))
		if twice, _ := again.State(); !bytes.Equal(twice, state) {
			t.Errorf("%s came back as %s", state, twice)
		}
	})
}
