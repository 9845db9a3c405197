package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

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
func (f *httpFlags) listen(ctx context.Context) (net.Listener, error) {
	if f.asked() == "" {
		return nil, nil
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", f.address)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s: %w (choose another --http, or off)", f.address, errors.Unwrap(err))
	}
	return listener, nil
}

// listenBeside takes the port after the master's. Nobody has asked for that one, so
// it is no reason to fail: a free one will do.
func listenBeside(ctx context.Context, listen string, log *slog.Logger) net.Listener {
	host, text, _ := net.SplitHostPort(listen) // checked with the flags
	if port, _ := strconv.Atoi(text); port > 0 && port < math.MaxUint16 {
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort(host, strconv.Itoa(port+1)))
		if err == nil {
			return listener
		}
		log.Warn("the page takes a free port (choose one with --http)", "error", err)
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort(host, "0"))
	if err != nil {
		log.Warn("there is no page (choose an address with --http)", "error", err)
	}
	return listener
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
	url, what := "http://"+listener.Addr().String()+"/", "the page is up"
	if bound, _ := listener.Addr().(*net.TCPAddr); bound.IP.IsUnspecified() {
		url = "http://" + net.JoinHostPort("localhost", strconv.Itoa(bound.Port)) + "/"
	}
	if f.Master == nil {
		url, what = url+"metrics", "metrics are up"
	}
	if f.Credentials.Secured() {
		f.Log.Info(what, "url", strings.Replace(url, "http", "https", 1), "certificate_sha256", f.Credentials.Fingerprint())
	} else {
		f.Log.Info(what, "url", url)
	}
	return web.Serve(ctx, listener, config)
}

// logFlags say how a master or a worker logs.
type logFlags struct{ format, level string }

func (f *logFlags) declare(flags *pflag.FlagSet) {
	flags.StringVar(&f.format, "log-format", "text", "the `FORMAT` of the log: text or json")
	flags.StringVar(&f.level, "log-level", "info", "the least `LEVEL` to log: debug, info, warn or error")
}

func (f *logFlags) open() (*slog.Logger, error) {
	var level slog.Level
	if level.UnmarshalText([]byte(f.level)) != nil {
		return nil, usagef("--log-level is debug, info, warn or error, not %q", f.level)
	}
	switch options := (&slog.HandlerOptions{Level: level}); f.format {
	case "text":
		return slog.New(slog.NewTextHandler(os.Stderr, options)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(os.Stderr, options)), nil
	}
	return nil, usagef("--log-format is text or json, not %q", f.format)
}

func (c *console) tokenCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "token", Short: "Print the token that opens a cluster's page, routes and metrics",
		Example: "  freshet token --credentials keys/client.pem",
	}
	path := command.Flags().String("credentials", "", credentialsHelp)
	command.RunE = func(command *cobra.Command, args []string) error {
		if err := fromEnvironment(command.Flags(), "credentials"); err != nil || *path == "" || len(args) > 0 {
			return usagef("token takes only --credentials, and needs it (a cluster without credentials has no token)")
		}
		credentials, err := secure.Load(*path, false)
		if err != nil {
			return err
		}
		return c.print(credentials.ClientToken() + "\n")
	}
	return command
}
