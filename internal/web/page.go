package web

import (
	"embed"
	"net/http"
	"path"
)

//go:embed page
var page embed.FS

// servePage names the types itself: a machine's own table may call a script plain text.
func servePage(mux *http.ServeMux) {
	types := map[string]string{".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
	send := func(w http.ResponseWriter, r *http.Request, name string) {
		text, err := page.ReadFile("page/" + name)
		if err != nil {
			http.NotFound(w, r)
			return
		}
		w.Header().Set("Content-Type", types[path.Ext(name)]+"; charset=utf-8")
		_, _ = impatient{w}.Write(text) // the client has gone
	}
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) { send(w, r, "index.html") })
	mux.HandleFunc("GET /page/{name}", func(w http.ResponseWriter, r *http.Request) { send(w, r, r.PathValue("name")) })
}
