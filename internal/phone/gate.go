package phone

import (
	"encoding/base64"
	"fmt"
	"hash/maphash"
	"io"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"example.com/tally/internal/access"
	"example.com/tally/internal/app"
	"example.com/tally/sign"
)

const (
	callContext = "tally phone v1"
	// codeClock asks for the call again, signed with the time in the answer's Date.
	codeClock app.Code = "clock"
)

// A call is a request whose signature has been checked.
type call struct {
	account sign.ID
	body    []byte
}

// readCall checks "Authorization: Tally ACCOUNT.SECONDS.SIGNATURE". What is signed names the hub
// and the route, so that a call is good for nothing else.
func readCall(w http.ResponseWriter, r *http.Request, origin string) (c call, err error) {
	unsigned := app.Errorf(access.CodeUnauthorized, "the call is not signed by its account for %s", origin)
	text, _ := strings.CutPrefix(r.Header.Get("Authorization"), "Tally ")
	parts := strings.Split(text, ".")
	if len(parts) != 3 {
		return c, unsigned
	}
	account, errAccount := sign.ParseID(parts[0])
	seconds, errTime := strconv.ParseInt(parts[1], 10, 64)
	signature, errSignature := base64.StdEncoding.DecodeString(parts[2])
	if errAccount != nil || errTime != nil || errSignature != nil || len(signature) != len(sign.Signature{}) {
		return c, unsigned
	}
	deadline := http.NewResponseController(w)
	_ = deadline.SetReadDeadline(time.Now().Add(bodyTimeout))
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBodyBytes))
	if err != nil {
		return c, app.Errorf(access.CodeTooLarge, "the call was cut off, or has more than %d bytes", maxBodyBytes)
	}
	_ = deadline.SetReadDeadline(time.Time{})
	if !sign.Verify(account, callContext, fmt.Appendf(nil, "%s%s\n%d\n%s", origin, r.URL.Path, seconds, body), sign.Signature(signature)) {
		return c, unsigned
	}
	if now, skew := time.Now().Unix(), int64(maxClockSkew.Seconds()); seconds < now-skew || seconds > now+skew {
		return c, app.Errorf(codeClock, "the call's time is more than %s from the hub's", maxClockSkew)
	}
	return call{account, body}, nil
}

// A meter holds callers to their rates.
type meter struct {
	mu        sync.Mutex
	accounts  map[sign.ID]*allowance // only those that are admitted
	seed      maphash.Seed
	strangers [strangerBuckets]*rate.Limiter
}

type allowance struct {
	calls, entries *rate.Limiter
	running        chan struct{}
}

func newMeter() *meter {
	m := &meter{accounts: map[sign.ID]*allowance{}, seed: maphash.MakeSeed()}
	for i := range m.strangers {
		m.strangers[i] = rate.NewLimiter(strangersPerSecond, strangerBurst)
	}
	return m
}

func errBusy() error { return app.Errorf(access.CodeBusy, "too many calls; wait a little") }

// stranger charges a call to its address. Everyone behind one IPv6 network counts as one.
func (m *meter) stranger(r *http.Request) error {
	remote, _ := netip.ParseAddrPort(r.RemoteAddr) // any other kind of address shares one bucket
	network, _ := remote.Addr().Unmap().Prefix(min(64, remote.Addr().Unmap().BitLen()))
	if !m.strangers[maphash.Comparable(m.seed, network)%strangerBuckets].Allow() {
		return errBusy()
	}
	return nil
}

// allowance is for an account that is admitted.
func (m *meter) allowance(id sign.ID) *allowance {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.accounts[id] == nil {
		m.accounts[id] = &allowance{rate.NewLimiter(callsPerSecond, callBurst), rate.NewLimiter(entriesPerSecond, entryBurst), make(chan struct{}, maxCallsAtOnce)}
	}
	return m.accounts[id]
}

// begin charges a call, which must call done when it ends.
func (a *allowance) begin() (done func(), err error) {
	if a.calls.Allow() {
		select {
		case a.running <- struct{}{}:
			return func() { <-a.running }, nil
		default:
		}
	}
	return nil, errBusy()
}
