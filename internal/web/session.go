package web

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"net"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/freshet-graph/freshet/internal/secure"
)

const (
	sessionLasts = 12 * time.Hour
	mostSessions = 1000
)

// sessions are the browsers that have shown the token. Their cookies hold no part of
// it, and are good until a logout or a restart.
type sessions struct {
	mu   sync.Mutex
	open []session // oldest first
}

type session struct {
	digest [sha256.Size]byte // so that the time of a comparison says nothing
	ends   time.Time
}

// cookie has the port in its name, because browsers share cookies between ports.
func cookie(r *http.Request, value string, lasts time.Duration) *http.Cookie {
	_, port, _ := net.SplitHostPort(r.Host)
	return &http.Cookie{
		Name: "__Host-freshet" + port, Value: value, Path: "/", MaxAge: int(lasts.Seconds()),
		Secure: true, HttpOnly: true, SameSite: http.SameSiteStrictMode,
	}
}

func shownBy(r *http.Request) func(session) bool {
	shown, err := r.Cookie(cookie(r, "", 0).Name)
	if err != nil {
		return func(session) bool { return false }
	}
	digest := sha256.Sum256([]byte(shown.Value))
	return func(s session) bool { return s.digest == digest && time.Now().Before(s.ends) }
}

func (s *sessions) has(r *http.Request) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.ContainsFunc(s.open, shownBy(r))
}

func (s *sessions) start() (secret string) {
	secret = rand.Text()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.open = append(s.open[max(len(s.open)-mostSessions+1, 0):], session{sha256.Sum256([]byte(secret)), time.Now().Add(sessionLasts)})
	return secret
}

func (s *sessions) end(r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.open = slices.DeleteFunc(s.open, shownBy(r))
}

func (s *server) logIn(w http.ResponseWriter, r *http.Request) {
	var form struct{ Token string }
	switch err := json.NewDecoder(http.MaxBytesReader(w, r.Body, 4<<10)).Decode(&form); {
	case err != nil:
		refuse(w, http.StatusBadRequest, `the body must be {"token": "..."}`)
	case !s.Credentials.Secured():
		reply(w, http.StatusOK, struct{}{})
	case !s.Credentials.Admits(secure.Scheme + form.Token):
		s.Log.Warn("a login with a wrong token", "from", r.RemoteAddr)
		refuse(w, http.StatusUnauthorized, "that is not this cluster's token")
	default:
		http.SetCookie(w, cookie(r, s.sessions.start(), sessionLasts))
		reply(w, http.StatusOK, struct{}{})
	}
}

func (s *server) logOut(w http.ResponseWriter, r *http.Request) {
	s.sessions.end(r)
	http.SetCookie(w, cookie(r, "", -time.Second))
	reply(w, http.StatusOK, struct{}{})
}
