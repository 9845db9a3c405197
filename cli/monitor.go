package cli

import (
	"context"
	"math"
	"net"
	"os"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/freshet-graph/freshet/internal/port"
	"github.com/freshet-graph/freshet/internal/secure"
	"github.com/freshet-graph/freshet/internal/web"
)

const (
	httpOff        = "off"
	masterHTTPHelp = "the `ADDRESS` of the page, metrics and health, or off (default: the port after --listen)"
	workerHTTPHelp = "the `ADDRESS` of metrics and health (default: off)"
)

// httpFlags say how a master or a worker is watched.
type httpFlags struct {
	address  string
	listener net.Listener // nil if it is off
	web.Config
}

func (f *httpFlags) declare(flags *pflag.FlagSet, help string) {
	flags.StringVar(&f.address, "http", "", help)
	flags.StringArrayVar(&f.Hosts, "http-host", nil, "another `NAME` by which --http is reached, such as a proxy's; may be repeated")
	flags.BoolVar(&f.Profiles, "pprof", false, "serve profiles under /debug/pprof/ of --http")
}

// asked returns the address that the user has named, if any.
func (f *httpFlags) asked() string {
	if f.address == httpOff {
		return ""
	}
	return f.address
}

// listen takes the address that was asked for. It returns nil if there is none.
func (f *httpFlags) listen(ctx context.Context, c secure.Credentials) (net.Listener, error) {
	if f.asked() == "" {
		return nil, nil
	}
	return port.Listen(ctx, "--http, or off", f.address, c)
}

// listenBeside takes the port after the master's. Nobody has asked for that one, so
// a free one will do if another process has it, or wants it later.
func (f *httpFlags) listenBeside(ctx context.Context, listen string) {
	host, text, _ := net.SplitHostPort(listen) // checked with the flags
	elsewhere := func() net.Listener {
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort(host, "0"))
		if err != nil {
			f.Log.Warn("there is no page (choose an address with --http)", "error", err)
		}
		return listener
	}
	if number, _ := strconv.Atoi(text); number > 0 && number < math.MaxUint16 {
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort(host, strconv.Itoa(number+1)))
		if err == nil {
			f.listener, f.Elsewhere = listener, elsewhere
			return
		}
		f.Log.Warn("the page takes a free port (choose one with --http)", "error", err)
	}
	f.listener = elsewhere()
}

// serve answers to the hosts of these addresses too.
func (f *httpFlags) serve(ctx context.Context, addresses ...string) (stop func()) {
	listener := f.listener
	if listener == nil {
		return func() {}
	}
	machine, _ := os.Hostname() // it has other names
	config := f.Config
	config.Version, config.Hosts = currentVersion(), nil
	for _, name := range append(append(addresses, f.address, machine), f.Hosts...) {
		if host, _, err := net.SplitHostPort(name); err == nil {
			name = host
		}
		config.Hosts = append(config.Hosts, name)
	}
	return web.Serve(ctx, listener, config)
}
