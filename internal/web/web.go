// Package web is the HTTP side of a master or a worker: health, metrics and
// profiles, and on a master the page with the JSON routes behind it.
//
// Without a token, a server with credentials answers only for its health and with
// the page's own files, which hold no data. The page makes all that it shows from
// JSON, as text nodes. Handlers run on any goroutine.
package web

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/freshet-graph/freshet/internal/master"
	"github.com/freshet-graph/freshet/internal/port"
	"github.com/freshet-graph/freshet/internal/secure"
	"github.com/freshet-graph/freshet/internal/store"
	"github.com/freshet-graph/freshet/internal/worker"
)

// Config describes a server.
type Config struct {
	Credentials secure.Credentials
	Hosts       []string // the names that it answers to, beside addresses and localhost
	Profiles    bool
	Version     string
	Log         *slog.Logger
	Elsewhere   func() net.Listener // another place, or nil; set if the first may be given up

	Master  *master.Master             // nil on a worker
	Workers map[string]*worker.Monitor // of this process, by name
}

type server struct {
	Config
	running  context.Context
	started  time.Time
	sessions sessions
	results  *results
	vacate   func() // closes the first listener
}

// patience is how long a client may keep the server waiting, at any one point.
const patience = 30 * time.Second

// Serve takes the listener, and serves until stop is called. Once ctx has ended, it
// says that it is not ready.
func Serve(ctx context.Context, listener net.Listener, c Config) (stop func()) {
	s := &server{Config: c, running: ctx, started: time.Now(), results: newResults()}
	h := &http.Server{
		Handler: s.handler(), TLSConfig: c.Credentials.TLS(),
		ReadTimeout: patience, IdleTimeout: 4 * patience, MaxHeaderBytes: 256 << 10,
		ErrorLog: slog.NewLogLogger(c.Log.Handler(), slog.LevelDebug), // every browser fails its first handshake
	}
	s.announce(listener)
	var vacated atomic.Bool
	s.vacate = func() {
		vacated.Store(true)
		_ = listener.Close()
	}
	serve := func(l net.Listener) {
		if c.Credentials.Secured() {
			_ = h.ServeTLS(l, "", "") // it ends with Close
		} else {
			_ = h.Serve(l)
		}
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		if serve(listener); !vacated.Load() {
			return
		}
		c.Log.Warn("the page leaves its port to another process (choose one with --http)")
		if next := c.Elsewhere(); next != nil {
			s.announce(next)
			serve(next)
		}
	}()
	return func() {
		_ = h.Close()
		<-done
	}
}

func (s *server) announce(listener net.Listener) {
	address := listener.Addr().String()
	if bound, _ := listener.Addr().(*net.TCPAddr); bound.IP.IsUnspecified() {
		address = net.JoinHostPort("localhost", strconv.Itoa(bound.Port))
	}
	what, path := "the page is up", "/"
	if s.Master == nil {
		what, path = "metrics are up", "/metrics"
	}
	if s.Credentials.Secured() {
		s.Log.Info(what, "url", "https://"+address+path, "certificate_sha256", s.Credentials.Fingerprint())
	} else {
		s.Log.Info(what, "url", "http://"+address+path)
	}
}

func (s *server) handler() http.Handler {
	private := http.NewServeMux()
	private.HandleFunc("GET /metrics", s.metrics)
	if s.Profiles {
		private.HandleFunc("GET /debug/pprof/{name}", profile)
	}
	if s.Elsewhere != nil {
		private.HandleFunc("POST "+port.MovePath, func(w http.ResponseWriter, _ *http.Request) {
			s.vacate()
			reply(w, http.StatusOK, struct{}{})
		})
	}
	guarded := http.NewServeMux()
	guarded.Handle("/", s.demandToken(private))
	if s.Master != nil {
		s.route(private)
		servePage(guarded)
		guarded.HandleFunc("POST /api/login", s.logIn)
		guarded.HandleFunc("POST /api/logout", s.logOut)
	}
	all := http.NewServeMux()
	all.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok\n") })
	all.HandleFunc("GET /readyz", s.ready)
	all.Handle("/", s.refuseStrangers(guarded))
	return s.withPolicy(all)
}

func (s *server) ready(w http.ResponseWriter, _ *http.Request) {
	isReady := s.running.Err() == nil
	for _, monitor := range s.Workers {
		isReady = isReady && monitor.Joined.Load()
	}
	if !isReady {
		http.Error(w, "not ready", http.StatusServiceUnavailable)
		return
	}
	_, _ = io.WriteString(w, "ok\n")
}

// answering makes a handler of a function whose value goes out as JSON.
func answering[T any](answer func(*http.Request) (T, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if value, err := answer(r); err != nil {
			fail(w, err)
		} else {
			reply(w, http.StatusOK, value)
		}
	}
}

func reply[T any](w http.ResponseWriter, code int, value T) {
	text, err := json.Marshal(value)
	if err != nil {
		refuse(w, http.StatusInternalServerError, err.Error())
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(code)
	_, _ = impatient{w}.Write(append(text, '\n')) // the client has gone
}

func refuse(w http.ResponseWriter, code int, why string) {
	reply(w, code, map[string]string{"error": why})
}

func fail(w http.ResponseWriter, err error) {
	code := http.StatusInternalServerError
	switch kind := status.Code(err); {
	case kind == codes.NotFound:
		code = http.StatusNotFound
	case kind == codes.InvalidArgument:
		code = http.StatusBadRequest
	case kind == codes.FailedPrecondition:
		code = http.StatusConflict
	case kind == codes.Unavailable || store.IsUnavailable(err) || errors.Is(err, context.DeadlineExceeded):
		code = http.StatusServiceUnavailable
	}
	refuse(w, code, status.Convert(err).Message())
}

// impatient gives up on a client that has stopped reading.
type impatient struct{ http.ResponseWriter }

func (w impatient) Write(p []byte) (int, error) {
	control := http.NewResponseController(w.ResponseWriter)
	_ = control.SetWriteDeadline(time.Now().Add(patience))
	defer func() { _ = control.SetWriteDeadline(time.Time{}) }()
	return w.ResponseWriter.Write(p)
}
