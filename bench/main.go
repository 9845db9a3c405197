// Bench measures Freshet beside its peers, and prints the tables of
// docs/performance.md. Run it from the checkout, on an idle machine:
//
//	go run ./bench -gap DIR -python PATH -data DIR
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
)

type settings struct {
	freshet, gap, python string
	zeppelin, bfl, grape string
	data, dir            string
	runs, threads        int
	graphs               *regexp.Regexp
}

func main() {
	log.SetFlags(0)
	if len(os.Args) > 1 && os.Args[1] == launchArg {
		launch(os.Args[2:])
		return
	}
	s := settings{graphs: regexp.MustCompile("")}
	flag.StringVar(&s.gap, "gap", os.Getenv("FRESHET_BENCH_GAP"), "the `folder` of GAP's pr_spmv, bfs, sssp and cc (FRESHET_BENCH_GAP)")
	flag.StringVar(&s.grape, "grape", os.Getenv("FRESHET_BENCH_GRAPE"), "the `path` of libgrape-lite's run_app, with mpirun on the PATH (FRESHET_BENCH_GRAPE)")
	flag.StringVar(&s.python, "python", os.Getenv("FRESHET_BENCH_PYTHON"), "a `python` that has igraph (FRESHET_BENCH_PYTHON)")
	flag.StringVar(&s.zeppelin, "zeppelin", os.Getenv("FRESHET_BENCH_ZEPPELIN"), "the `path` of GraphZeppelin's process_stream (FRESHET_BENCH_ZEPPELIN)")
	flag.StringVar(&s.bfl, "bfl", os.Getenv("FRESHET_BENCH_BFL"), "the `folder` of the BFL authors' program: bfl-2, bfl-5, bfl-2-timed and bfl-5-timed (FRESHET_BENCH_BFL)")
	flag.StringVar(&s.data, "data", os.Getenv("FRESHET_TEST_DATA"), "the `folder` of the real graphs (FRESHET_TEST_DATA)")
	flag.StringVar(&s.dir, "dir", filepath.Join(os.TempDir(), "freshet-bench"), "the `folder` that keeps the graphs, about 6 GB")
	flag.IntVar(&s.runs, "runs", 5, "how often to run each job")
	flag.IntVar(&s.threads, "threads", 2, "threads for Freshet and GAP")
	flag.Func("graphs", "measure only the graphs, or the parts (graphalytics, cluster, changes, sketches, bfl, ifca, arrow, labels, watch, formats), that match this `regexp`", func(pattern string) (err error) {
		s.graphs, err = regexp.Compile(pattern)
		return err
	})
	if flag.Parse(); s.runs < 1 || flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	if err := s.run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func (s *settings) run(ctx context.Context) (err error) {
	if err := os.MkdirAll(s.dir, 0o750); err != nil {
		return err
	}
	if s.freshet, err = s.build(ctx, "cmd/freshet"); err != nil {
		return err
	}
	var all results
	var changes, sketches, parts string
	defer func() {
		fmt.Print(all.targets(), "\n", all.clusterTables(), "\n", changes, "\n", sketches, "\n", parts, all.table())
	}() // after an error too
	for _, spec := range graphSpecs {
		if !s.graphs.MatchString(spec.name) {
			continue
		}
		measured, err := s.measure(ctx, spec)
		if err != nil {
			return fmt.Errorf("%s: %w", spec.name, err)
		}
		all = append(all, measured)
	}
	if s.graphs.MatchString(changesName) {
		changes, err = s.changesTable(ctx)
	}
	if err == nil && s.graphs.MatchString(sketchesName) {
		sketches, err = s.sketchTables(ctx)
	}
	for _, part := range []struct {
		name   string
		tables func(context.Context) (string, error)
	}{
		{graphalyticsName, s.graphalyticsTables},
		{bflName, s.bflTables},
		{ifcaName, s.ifcaTables},
		{arrowName, s.arrowTables},
		{labelsName, s.labelTables},
		{formatsName, s.formatTables},
		{watchName, s.watchTables},
	} {
		if err == nil && s.graphs.MatchString(part.name) {
			var text string
			text, err = part.tables(ctx)
			parts += text + "\n"
		}
	}
	return err
}

func (s *settings) build(ctx context.Context, command string) (path string, _ error) {
	path = filepath.Join(s.dir, filepath.Base(command))
	if out, err := exec.CommandContext(ctx, "go", "build", "-o", path, "github.com/freshet-graph/freshet/"+command).CombinedOutput(); err != nil {
		return "", fmt.Errorf("cannot build %s: %w\n%s", command, err, out)
	}
	return path, nil
}

func (s *settings) measure(ctx context.Context, spec graphSpec) (result, error) {
	r := result{name: spec.name, samples: map[string][]sample{}}
	if spec.real != "" && s.data == "" {
		return r, nil
	}
	g, err := s.prepare(ctx, spec)
	if err != nil {
		return r, err
	}
	r.edges = len(g.targets)
	if spec.name == clusterGraph {
		return r, s.sample(ctx, r, s.clusterJobs(g))
	}
	var analytics, special []job
	if spec.weighted {
		analytics, err = s.analyticsJobs(g)
	}
	if spec.name == "dag" {
		special = s.bandwidthJobs(g)
	} else if spec.name == "rmat20" && err == nil {
		special, err = s.variantJobs(ctx, g)
	}
	if err != nil {
		return r, err
	}
	return r, s.sample(ctx, r, slices.Concat(s.jobs(g), analytics, special))
}

// sample takes the jobs in turn, so that a slow minute falls on all alike.
func (s *settings) sample(ctx context.Context, r result, jobs []job) error {
	for run := range s.runs {
		log.Printf("%s: run %d of %d", r.name, run+1, s.runs)
		for _, j := range jobs {
			measured, err := j.run(ctx)
			if err != nil {
				return fmt.Errorf("%s: %w", j.name, err)
			}
			r.samples[j.name] = append(r.samples[j.name], measured)
		}
	}
	return nil
}
