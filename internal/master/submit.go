package master

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"google.golang.org/grpc"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/checkpoint"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/location"
	"github.com/freshet-graph/freshet/internal/partition"
	"github.com/freshet-graph/freshet/internal/store"
)

// locate leaves to the client a path that is not the cluster's, or that only the
// client has.
func (m *Master) locate(ctx context.Context, p api.Path) (api.Place, error) {
	if !m.Allowed.Claims(p.Path) && !store.IsS3(p.Path) {
		return api.Place{}, nil
	}
	if _, _, err := m.Allowed.Locate(ctx, p.Path); err != nil {
		return api.Place{}, api.ToStatus(err)
	}
	_, err := os.Lstat(p.Path)
	return api.Place{Shared: err == nil || p.Output || store.IsS3(p.Path) || strings.ContainsAny(p.Path, "*?[")}, nil
}

var (
	jobID        = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[a-z0-9]{8,32}$`) })
	errMalformed = errors.New("the request is malformed")
)

func (m *Master) submit(stream grpc.BidiStreamingServer[api.Upload, api.Job]) error {
	ctx := stream.Context()
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	r, err := m.check(ctx, first.Spec)
	if err == nil && len(r.Spec.Keep) > 0 {
		err = errMalformed
	}
	if err != nil {
		return api.ToStatus(err)
	}
	id := r.Spec.ID
	var j *job
	if !m.await(ctx, func() bool {
		if j = m.find(id); m.uploading[id] || m.isGraph(id) {
			return false // an earlier try of the same client has yet to end
		}
		m.uploading[id] = true
		return true
	}) {
		return ctx.Err()
	}
	if j == nil {
		j, err = m.accept(ctx, stream, r)
	}
	m.mu.Lock()
	delete(m.uploading, id)
	if err != nil {
		m.mu.Unlock()
		return api.ToStatus(err)
	}
	view := m.view(j)
	m.mu.Unlock()
	return stream.Send(&view)
}

// check refuses what could never run, before anything is uploaded.
func (m *Master) check(ctx context.Context, spec *api.Spec) (*record, error) {
	if spec == nil || !jobID().MatchString(spec.ID) || len(spec.Inputs) == 0 && !spec.Changes && spec.Graph == "" || spec.Workers > partition.Count || spec.Threads > engine.MostThreads ||
		min(int64(spec.Workers), int64(spec.Threads), spec.Memory, int64(spec.CheckpointEvery), int64(spec.Output.Top)) < 0 {
		return nil, errMalformed
	}
	err := m.checkPrograms(spec)
	if err != nil {
		return nil, err
	}
	r := &record{Spec: *spec, State: api.Queued, Source: partition.Source{Options: spec.Options, Undirected: spec.Undirected, Reverse: spec.Reverse}}
	for i, in := range spec.Inputs {
		files := []graphio.Input{{Path: in.Path, Upload: fmt.Sprintf("%sinput/%d", m.prefixOf(spec.ID), i)}}
		if in.Shared {
			if files, err = m.Allowed.Resolve(ctx, in.Path); err != nil {
				return nil, err
			}
		}
		for _, file := range files {
			file.Vertices = in.Vertices
			r.Source.Inputs = append(r.Source.Inputs, file)
		}
	}
	if !slices.ContainsFunc(spec.Inputs, func(in api.Input) bool { return !in.Shared && !in.Vertices }) {
		finder := location.Finder{Resolve: m.Allowed.Resolve, Open: m.Allowed.Opener(ctx)}
		spec.Undirected = spec.Undirected || finder.DeclareUndirected(ctx, r.Source.Inputs, spec.Options)
		r.Spec.Undirected, r.Source.Undirected = spec.Undirected, spec.Undirected
		r.Source.Inputs = append(r.Source.Inputs, finder.VertexFiles(ctx, r.Source.Inputs)...)
	}
	if spec.Output.Path == "" {
		return r, nil
	}
	return r, m.checkOutput(ctx, spec.Output, r.Source.Inputs)
}

func (m *Master) checkOutput(ctx context.Context, o location.Output, inputs []graphio.Input) error {
	target, key, err := m.Allowed.Locate(ctx, o.Path)
	if _, errFormat := graphio.FormatOf(o.Path); err != nil || errFormat != nil {
		return errors.Join(err, errFormat)
	}
	if slices.ContainsFunc(inputs, o.Overwrites) {
		return fmt.Errorf("%s is an input, and would be overwritten (write somewhere else)", o.Path)
	}
	if store.IsS3(o.Path) {
		return location.CheckBucket(ctx, target, o.Path, key)
	}
	info, err := os.Stat(filepath.Clean(o.Path))
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return fmt.Errorf("%s: cannot write there: %w (check the path)", o.Path, errors.Unwrap(err))
	case info.IsDir() != location.IsFolder(o.Path) || !info.IsDir() && !info.Mode().IsRegular():
		return fmt.Errorf("%s: cannot write there (name a file, or end the path with / for a folder of parts)", o.Path)
	case slices.ContainsFunc(inputs, func(in graphio.Input) bool { return in.Upload == "" && in.Is(info) }):
		return fmt.Errorf("%s is an input, and would be overwritten (write somewhere else)", o.Path)
	}
	return nil
}

// storeUploads takes the client's files, and then its changes.
func (m *Master) storeUploads(ctx context.Context, next func() (*api.Upload, error), r *record) error {
	put := func(name, key string) (part checkpoint.Part, _ error) {
		chunks := chunksOf(next)
		part.Key = key
		if err := m.store.Put(ctx, key, func(w io.Writer) error { _, err := io.Copy(io.MultiWriter(w, &part), chunks); return err }); err != nil {
			return part, fmt.Errorf("cannot store %s: %w", name, err)
		}
		return part, nil
	}
	for i, in := range r.Source.Inputs {
		if in.Upload != "" {
			part, err := put(in.Path, in.Upload)
			if r.Source.Inputs[i].Size = part.Size; err != nil {
				return err
			}
		}
	}
	var err error
	if r.Spec.Changes {
		r.Uploaded.Changes, err = put("the changes", m.prefixOf(r.Spec.ID)+"input/changes")
	}
	return err
}

// accept stores the uploads, and then the job.
func (m *Master) accept(ctx context.Context, stream grpc.BidiStreamingServer[api.Upload, api.Job], r *record) (*job, error) {
	err := m.storeUploads(ctx, stream.Recv, r)
	if err == nil && r.Spec.Graph != "" {
		err = m.copyGraph(ctx, r)
	}
	if r.Submitted = time.Now().UTC(); err == nil {
		err = m.records.put(r)
	}
	if err != nil {
		m.tidyAfter(&record{Spec: api.Spec{ID: r.Spec.ID}})
		return nil, err
	}
	m.Log.Info("a job is queued", "job", r.Spec.ID, "program", r.Spec.Program)
	m.mu.Lock()
	defer m.mu.Unlock()
	j := &job{record: *r}
	m.jobs = append(m.jobs, j)
	m.announce()
	return j, nil
}
