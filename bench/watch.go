package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/master"
	"github.com/freshet-graph/freshet/internal/shape"
)

const watchName = "watch"

// watched is a cluster of two workers, and its page.
type watched struct {
	*cluster
	site string
}

func (s *settings) watchTables(ctx context.Context) (string, error) {
	c, err := s.startCluster(ctx, 2, true)
	defer c.stop()
	if err != nil {
		return "", err
	}
	host, text, _ := net.SplitHostPort(strings.TrimPrefix(c.flags[0], "--master="))
	port, _ := strconv.Atoi(text)
	w, t := watched{c, "http://" + net.JoinHostPort(host, strconv.Itoa(port+1))}, newTargets()
	var routes strings.Builder
	routes.WriteString("| job | route | ms | bytes |\n| --- | --- | --- | --- |\n")
	for _, measure := range []func(context.Context, targets, io.Writer) error{w.slowdown, w.manySupersteps, w.manyRows} {
		if err := measure(ctx, t, &routes); err != nil {
			return "", fmt.Errorf("%s: %w", watchName, err)
		}
	}
	t.row("watch: the master's peak memory after all of these, MB", "≤", 100, memoryOf("VmHWM", c.processes[0])/1e6)
	return t.String() + "\n" + routes.String(), nil
}

// get hands over a route's body, and returns the milliseconds and the bytes of it.
func (w watched) get(ctx context.Context, route string, read func(io.Reader) error) (ms float64, size int64, _ error) {
	start := time.Now()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, w.site+route, nil)
	if err != nil {
		return 0, 0, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, 0, err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return 0, 0, fmt.Errorf("%s: %s", route, response.Status)
	}
	const plenty = 1 << 62
	body := &io.LimitedReader{R: response.Body, N: plenty}
	err = read(body)
	return float64(time.Since(start).Microseconds()) / 1e3, plenty - body.N, err
}

func discard(r io.Reader) error {
	_, err := io.Copy(io.Discard, r)
	return err
}

func into[T any](value *T) func(io.Reader) error {
	return func(r io.Reader) error { return json.NewDecoder(r).Decode(value) }
}

// run takes a job to its end. Meanwhile, unless every is 0, it asks what a tab on the
// job, a tab on the cluster and Prometheus would.
func (w watched) run(ctx context.Context, every time.Duration, args ...string) (job api.Job, _ error) {
	out, err := exec.CommandContext(ctx, w.freshet, slices.Concat([]string{"submit"}, args, w.flags)...).Output()
	if err != nil {
		return job, err
	}
	id, ended := strings.TrimSpace(string(out)), make(chan error, 1)
	go func() { ended <- exec.CommandContext(ctx, w.freshet, "wait", id, w.flags[0]).Run() }()
	for ticks := time.Tick(every); ; {
		select {
		case <-ticks:
			for _, route := range []string{"/api/jobs/" + id, "/api/cluster?jobs=25", "/metrics"} {
				_, _, errRoute := w.get(ctx, route, discard)
				err = errors.Join(err, errRoute)
			}
		case errWait := <-ended:
			job, errAsk := ask[api.Job](ctx, w.cluster, "jobs", id)
			return job, errors.Join(err, errWait, errAsk)
		}
	}
}

// search returns a job of so many supersteps, and one more.
func (w watched) search(supersteps int) ([]string, error) {
	var text []byte
	for v := range supersteps {
		text = fmt.Appendln(text, v, v+1)
	}
	path := filepath.Join(w.dir, fmt.Sprintf("path-%d.el", supersteps))
	return []string{bfs, path, "--source=0"}, os.WriteFile(path, text, 0o600)
}

func (w watched) generated(ctx context.Context, args string) (path string, err error) {
	path = filepath.Join(w.dir, strings.NewReplacer(" --", "-", "=", "-").Replace(args)+".el")
	if _, err = os.Stat(path); err != nil {
		err = exec.CommandContext(ctx, w.freshet, append(strings.Fields("generate "+args), "-o", path)...).Run()
	}
	return path, err
}

// slowdown compares neighbouring runs, which take turns to go first, so that a slow
// minute falls on both.
func (w watched) slowdown(ctx context.Context, t targets, _ io.Writer) error {
	search, errSearch := w.search(10_000)
	rmat, err := w.generated(ctx, "rmat --scale=18")
	if err = errors.Join(err, errSearch); err != nil {
		return err
	}
	for _, args := range [][]string{{pageRank, rmat, "--iterations=300"}, search} {
		var ratios []float64
		var job api.Job
		for run := range w.runs {
			log.Printf("%s, %s: run %d of %d", watchName, args[0], run+1, w.runs)
			var seconds [2]float64
			for _, watching := range []int{run % 2, 1 - run%2} {
				if job, err = w.run(ctx, time.Duration(watching)*time.Second, args...); err != nil {
					return err
				}
				seconds[watching] = job.ComputeSeconds - job.CheckpointSeconds
			}
			ratios = append(ratios, seconds[1]/seconds[0])
		}
		slices.Sort(ratios)
		t.row(fmt.Sprintf("watch: `%s` of %s supersteps, compute when watched over when not (runs from %.2f to %.2f)", args[0], humanize.Comma(int64(job.Superstep)), ratios[0], ratios[len(ratios)-1]),
			"≤", 1.03, (ratios[len(ratios)/2]+ratios[(len(ratios)-1)/2])/2)
	}
	return nil
}

// timed adds a row for a route of a job.
func (w watched) timed(ctx context.Context, rows io.Writer, what, id, route string, read func(io.Reader) error) (ms float64, _ error) {
	ms, size, err := w.get(ctx, "/api/jobs/"+id+route, read)
	route, _, _ = strings.Cut(route, "?")
	_, _ = fmt.Fprintf(rows, "| %s | `/api/jobs/ID%s` | %.1f | %s |\n", what, route, ms, humanize.Comma(size))
	return ms, err
}

func (w watched) manySupersteps(ctx context.Context, t targets, rows io.Writer) error {
	args, err := w.search(100_000)
	if err != nil {
		return err
	}
	job, err := w.run(ctx, time.Second, args...)
	if err != nil {
		return err
	}
	var shown master.Job
	ms, err := w.timed(ctx, rows, fmt.Sprintf("`bfs`, %s supersteps", humanize.Comma(int64(job.Superstep))), job.ID, "", into(&shown))
	supersteps := 0
	for _, column := range shown.Timeline.Columns {
		supersteps += column.Count
	}
	if err == nil && supersteps != job.Superstep {
		err = fmt.Errorf("the timeline has %d of %d supersteps", supersteps, job.Superstep)
	}
	t.row("watch: ms for the timeline of 100,000 supersteps", "≤", 100, ms)
	return err
}

// manyRows has a result of numbers, and one of over a million groups.
func (w watched) manyRows(ctx context.Context, _ targets, rows io.Writer) error {
	path, err := w.generated(ctx, "dag --vertices=14000000 --edges=9000000")
	for _, args := range [][]string{{pageRank, path, "--iterations=3"}, {"components", path}} {
		var job api.Job
		if err == nil {
			job, err = w.run(ctx, 0, args...)
		}
		if err == nil {
			err = w.readResult(ctx, rows, job)
		}
	}
	return err
}

func (w watched) readResult(ctx context.Context, rows io.Writer, job api.Job) error {
	what := fmt.Sprintf("`%s`, %s rows", job.Program, humanize.Comma(job.Vertices))
	var summary struct{ Distribution shape.Distribution }
	_, errFirst := w.timed(ctx, rows, what+", at first", job.ID, "/summary", into(&summary))
	_, errAgain := w.timed(ctx, rows, what+", again", job.ID, "/summary", discard)
	var lines, counted int64
	var last []byte
	_, errAll := w.timed(ctx, rows, what, job.ID, "/result", func(r io.Reader) error {
		scanner := bufio.NewScanner(r)
		for ; scanner.Scan(); lines++ {
			last = append(last[:0], scanner.Bytes()...)
		}
		return scanner.Err()
	})
	var found struct{ Vertex string }
	id, _, _ := strings.Cut(string(last), "\t")
	_, errOne := w.timed(ctx, rows, what+", the last", job.ID, "/vertex?id="+id, into(&found))
	for _, bin := range summary.Distribution.Bins {
		counted += bin.Count
	}
	if err := errors.Join(errFirst, errAgain, errAll, errOne); err != nil {
		return err
	}
	if lines != job.Vertices+1 || found.Vertex != id || counted != job.Vertices && !summary.Distribution.Groups {
		return fmt.Errorf("%s: %d lines, %d rows in bins, and %q found for %q", what, lines, counted, found.Vertex, id)
	}
	return nil
}
