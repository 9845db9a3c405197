// Package location finds, reads and writes what users name: paths of this
// machine, and s3:// URLs. [Allowed] confines a cluster to some of them.
package location

import (
	"context"
	"errors"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/store"
)

// Resolve lists the files that an argument names.
func Resolve(ctx context.Context, arg string) ([]graphio.Input, error) {
	if !store.IsS3(arg) {
		return graphio.Resolve(arg)
	}
	url, key := store.SplitS3(arg)
	bucket, err := store.New(ctx, url)
	var objects []store.Object
	if literal := strings.IndexAny(key+"*", "*?["); err == nil {
		objects, err = bucket.List(ctx, key[:literal])
	}
	if err != nil {
		return nil, problem(arg, err.Error(), s3Fix)
	}
	if exact := slices.IndexFunc(objects, func(o store.Object) bool { return o.Key == key }); exact >= 0 && !strings.HasSuffix(key, "/") {
		objects = objects[exact : exact+1]
	} else {
		for _, o := range objects {
			name, _, _ := strings.Cut(strings.TrimPrefix(o.Key, strings.TrimSuffix(key, "/")+"/"), "/")
			if err := graphio.RefuseTable(arg, name); err != nil {
				return nil, err
			}
		}
		objects = slices.DeleteFunc(objects, func(o store.Object) bool { return !isPart(key, o.Key) })
	}
	var inputs []graphio.Input
	for _, o := range objects {
		inputs = append(inputs, graphio.Input{Path: url + "/" + o.Key, Size: o.Size, Version: o.Version})
	}
	if len(inputs) == 0 {
		return nil, problem(arg, "no such object, and no data files under that prefix", "check the path")
	}
	return inputs, nil
}

const s3Fix = "check the bucket, the AWS_* variables and AWS_ENDPOINT_URL"

// isPart reports whether a key matches a glob, or lies in a folder that does.
func isPart(pattern, key string) bool {
	names, patterns := strings.Split(key, "/"), strings.Split(strings.TrimSuffix(pattern, "/"), "/")
	if pattern == "" {
		patterns = nil
	}
	for i, name := range names {
		if i < len(patterns) && name == patterns[i] {
			continue
		}
		if graphio.IsMarker(name) {
			return false
		}
		if i < len(patterns) {
			if matches, _ := path.Match(patterns[i], name); !matches { // a malformed pattern matches nothing
				return false
			}
		}
	}
	return len(names) >= len(patterns) && names[len(names)-1] != ""
}

func problem(path, cause, fix string) error {
	return &graphio.Error{Place: graphio.Place{Path: path}, Cause: cause, Fix: fix}
}

// Opener opens what Resolve has listed.
func Opener(ctx context.Context) graphio.Opener {
	return func(in graphio.Input, offset int64) (io.ReadCloser, error) {
		if !store.IsS3(in.Path) {
			return graphio.OpenLocal(in, offset)
		}
		bucket, key, err := Bucket(ctx, in.Path)
		if err != nil {
			return nil, err
		}
		return s3Input{store.Stream(ctx, bucket, store.Object{Key: key, Version: in.Version}, offset)}, nil
	}
}

type s3Input struct{ io.ReadCloser }

func (in s3Input) Read(p []byte) (int, error) {
	n, err := in.ReadCloser.Read(p)
	switch {
	case errors.Is(err, store.ErrChanged):
		err = changed("")
	case err != nil && !errors.Is(err, io.EOF):
		err = errors.Join(problem("", err.Error(), s3Fix), err)
	}
	return n, err
}

func changed(path string) error {
	return problem(path, "it has changed since the job was submitted", "run again once nothing writes to it")
}
