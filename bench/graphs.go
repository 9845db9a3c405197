package main

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

type graphSpec struct {
	name     string
	generate string // the arguments of "freshet generate"
	real     string // or a file under -data
	plain    bool   // --method plain ends within a minute
	weighted bool   // sssp and components are measured too
	igraph   bool   // and so does igraph
}

var graphSpecs = []graphSpec{
	{name: "rmat20", generate: "rmat --scale 20", plain: true, weighted: true},
	{name: clusterGraph, generate: "rmat --scale 20"},
	{name: "rmat23", generate: "rmat --scale 23"},
	{name: "dag", generate: "dag", plain: true, weighted: true},
	{name: "chain", generate: "chain"},
	{name: "grid", generate: "grid", weighted: true},
	{name: "Wiki-Vote", real: "real/Wiki-Vote.txt", plain: true, igraph: true},
	{name: "CollegeMsg", real: "real/CollegeMsg.txt", plain: true, igraph: true},
	{name: "Bitcoin OTC", real: "real/soc-sign-bitcoinotc.csv", plain: true, igraph: true},
	{name: "Cora", real: "real/out.subelj_cora_cora", plain: true, igraph: true},
	{name: "Wikispeedia", real: "real/wikispeedia-links.tsv", plain: true, igraph: true},
	{name: "p2p-31", real: "p2p-31/p2p-31.e.gz", weighted: true, plain: true, igraph: true},
	{name: "arXiv", real: "reachability/arXiv_sub_6000-1.gra", plain: true, igraph: true},
	{name: "GO", real: "reachability/go_sub_6793.gra", plain: true, igraph: true},
	{name: "PubMed", real: "reachability/pubmed_sub_9000-1.gra", plain: true, igraph: true},
	{name: "CiteSeer", real: "reachability/citeseer.scc.gra.gz", plain: true},
	{name: "UniProt", real: "reachability/uniprotenc_22m.scc.gra.gz", plain: true},
}

// prepare makes a file that every peer can read: two integers on each line.
func (s *settings) prepare(ctx context.Context, spec graphSpec) (*graph, error) {
	path := filepath.Join(s.dir, strings.ReplaceAll(spec.name, " ", "-")+".el")
	if spec.real != "" {
		if err := renumber(filepath.Join(s.data, spec.real), path); err != nil {
			return nil, err
		}
	} else if _, err := os.Stat(path); err != nil {
		args := append(strings.Fields("generate "+spec.generate), "-o", path)
		if out, err := exec.CommandContext(ctx, s.freshet, args...).CombinedOutput(); err != nil {
			return nil, fmt.Errorf("%w: %s", err, out)
		}
	}
	return readGraph(spec, path)
}

func readUnpacked(path string) ([]byte, error) {
	text, err := os.ReadFile(path)
	if err == nil && strings.HasSuffix(path, ".gz") {
		var r io.Reader
		if r, err = gzip.NewReader(bytes.NewReader(text)); err == nil {
			text, err = io.ReadAll(r)
		}
	}
	return text, err
}

func renumber(from, to string) error {
	text, err := readUnpacked(from)
	if err != nil {
		return err
	}
	numbers := map[string]int{}
	number := func(id string) int {
		if _, ok := numbers[id]; !ok {
			numbers[id] = len(numbers)
		}
		return numbers[id]
	}
	var out []byte
	for line := range strings.Lines(string(text)) {
		fields := strings.Fields(line)
		if strings.HasSuffix(from, ".csv") {
			fields = strings.Split(line, ",")
		}
		switch {
		case len(fields) < 2 || line[0] == '#' || strings.HasPrefix(line, "% ") || fields[0] == "src" || fields[0] == "Source":
		case strings.Contains(from, ".gra"): // "vertex: neighbour ... #"
			for _, neighbor := range fields[1:] {
				if neighbor = strings.TrimSuffix(neighbor, "#"); neighbor != "" {
					out = fmt.Appendln(out, number(strings.TrimSuffix(fields[0], ":")), number(neighbor))
				}
			}
		default:
			out = fmt.Appendln(out, number(fields[0]), number(fields[1]))
		}
	}
	return os.WriteFile(to, out, 0o600)
}

// eachLine hands over the two fields of each line of a file.
func eachLine(path string, do func(first, second []byte) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	lines := bufio.NewScanner(file)
	for lines.Scan() {
		line := lines.Bytes()
		at := bytes.IndexAny(line, " \t")
		if at < 0 {
			return fmt.Errorf("%s: %q has one field", path, line)
		}
		if err := do(line[:at], line[at+1:]); err != nil {
			return err
		}
	}
	return lines.Err()
}
