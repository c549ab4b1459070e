package p25

import (
	"fmt"
	"time"

	"masthead/services/alert"
	"masthead/services/p25/link"
	"masthead/services/transmit"
)

// Status is the station's state, for the console and the health report.
type Status struct {
	link.Status
	// NAC is three hex digits.
	NAC       string `json:"nac"`
	LLID      uint32 `json:"llid,omitempty"`
	Confirmed bool   `json:"confirmed"`
	// TransmitAllowed is the setting, and Transmit whether transmission is on now.
	TransmitAllowed bool `json:"transmit_allowed"`
	Transmit        bool `json:"transmit"`
	Busy            bool `json:"busy"`
	// Fault is why the last transmission failed, until one succeeds.
	Fault       string           `json:"fault,omitempty"`
	Transmitter *transmit.Status `json:"transmitter,omitempty"`
}

// Status never waits for the equipment or the disk.
func (s *Station) Status() Status {
	o := &s.opts
	status := Status{NAC: fmt.Sprintf("%03X", o.NAC), LLID: o.LLID, Confirmed: o.Confirmed, TransmitAllowed: o.Transmit, Busy: o.Busy()}
	if o.Transmitter != nil {
		transmitter := o.Transmitter.Status()
		status.Transmitter = &transmitter
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	status.Status, status.Transmit, status.Fault = s.link.Status(), s.transmitting(), alert.Plain(s.fault, maxDetail)
	return status
}

// Radio is a row of a base's table.
type Radio struct {
	link.Radio
	// LastHeard is unset for a radio not heard since the start.
	LastHeard time.Time `json:"last_heard,omitzero"`
}

// Radios lists, in order of ID, every radio that has an address or is allowed or barred by name.
func (s *Station) Radios() []Radio {
	s.mu.Lock()
	defer s.mu.Unlock()
	radios := []Radio{}
	for _, r := range s.link.Radios() {
		radio := Radio{Radio: r}
		if r.Heard {
			radio.LastHeard = time.Now().Add(-r.Silent).UTC()
		}
		radios = append(radios, radio)
	}
	return radios
}
