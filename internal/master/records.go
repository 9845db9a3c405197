package master

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/partition"
	"github.com/freshet-graph/freshet/internal/timeline"
)

const (
	recordsFile    = "master.db"
	recordsVersion = "1"
)

var (
	metaBucket, jobsBucket = []byte("meta"), []byte("jobs")
	versionKey, clusterKey = []byte("version"), []byte("cluster")
)

// record is a job as it is stored, as JSON under its id.
type record struct {
	Spec      api.Spec           `json:"spec"`
	Source    partition.Source   `json:"source"`
	Layout    string             `json:"layout"`
	Columns   []string           `json:"columns"`
	State     api.State          `json:"state"`
	Error     string             `json:"error"`
	Threads   int                `json:"threads"`
	Number    uint64             `json:"number"`
	Submitted time.Time          `json:"submitted"`
	Finished  time.Time          `json:"finished,omitzero"`
	Progress  coordinator.Record `json:"progress"`
	Input     string             `json:"input,omitempty"` // once it has ended, and its Spec has no inputs
	Uploaded  api.Uploaded       `json:"uploaded,omitzero"`
}

// input names what a job reads, so that a list tells it from others.
func (r *record) input() string {
	switch inputs := r.Spec.Inputs; {
	case r.Spec.Graph != "":
		return "graph:" + r.Spec.Graph
	case len(inputs) > 1:
		return fmt.Sprintf("%s and %d more", inputs[0].Path, len(inputs)-1)
	case len(inputs) == 1:
		return inputs[0].Path
	}
	return r.Input
}

type records struct {
	db *bbolt.DB
	// cluster starts all its keys in the store, so that clusters can share one.
	cluster string
}

func openRecords(dir string) (r *records, jobs []*job, graphs map[string]*graph, err error) {
	path := filepath.Join(dir, recordsFile)
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true)) // bbolt maps the file, and trusts it
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("it is damaged: %v", value)
		}
		switch {
		case errors.Is(err, bolterrors.ErrTimeout):
			r, err = nil, fmt.Errorf("%s: another master is using it (stop that one, or choose another --state)", path)
		case err != nil:
			r, err = nil, fmt.Errorf("%s: %w (restore it, or choose another --state)", path, err)
		}
	}()
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, nil, nil, err
	}
	r = new(records)
	if r.db, err = bbolt.Open(path, 0o600, &bbolt.Options{Timeout: 3 * time.Second}); err != nil {
		return nil, nil, nil, err
	}
	err = r.db.Update(func(tx *bbolt.Tx) (err error) {
		if r.cluster, err = prepare(tx); err != nil {
			return err
		}
		if graphs, err = readGraphs(tx); err != nil {
			return err
		}
		return tx.Bucket(jobsBucket).ForEach(func(_, text []byte) error {
			jobs = append(jobs, new(job))
			return json.Unmarshal(text, &jobs[len(jobs)-1].record)
		})
	})
	if err != nil {
		r.close()
	}
	slices.SortFunc(jobs, func(a, b *job) int { return cmp.Compare(a.Number, b.Number) })
	return r, jobs, graphs, err
}

func prepare(tx *bbolt.Tx) (cluster string, _ error) {
	if meta := tx.Bucket(metaBucket); meta != nil {
		if version := string(meta.Get(versionKey)); version != recordsVersion {
			return "", fmt.Errorf("a later Freshet wrote it, in version %s of its format", version)
		}
		return string(meta.Get(clusterKey)), nil
	}
	meta, err := tx.CreateBucket(metaBucket)
	if err != nil {
		return "", err
	}
	cluster = "cluster-" + strings.ToLower(rand.Text()[:10])
	_, err = tx.CreateBucket(jobsBucket)
	return cluster, errors.Join(err, meta.Put(versionKey, []byte(recordsVersion)), meta.Put(clusterKey, []byte(cluster)))
}

// put makes a record durable, and numbers a new one.
func (r *records) put(record *record) error { return r.putWith(record, nil) }

// putWith stores the job's timeline too, unless that is nil.
func (r *records) putWith(record *record, line *timeline.Timeline) error {
	return r.update(func(tx *bbolt.Tx) (err error) {
		if err := putTimeline(tx, record.Spec.ID, line); err != nil {
			return err
		}
		jobs := tx.Bucket(jobsBucket)
		if record.Number == 0 {
			if record.Number, err = jobs.NextSequence(); err != nil {
				return err
			}
		}
		text, err := json.Marshal(record)
		return errors.Join(err, jobs.Put([]byte(record.Spec.ID), text))
	})
}

func (r *records) update(write func(*bbolt.Tx) error) error {
	if err := r.db.Update(write); err != nil {
		return fmt.Errorf("the master cannot write its records: %w (check the disk of its --state)", err)
	}
	return nil
}

func (r *records) delete(id string) error {
	return r.db.Update(func(tx *bbolt.Tx) error {
		return errors.Join(tx.Bucket(jobsBucket).Delete([]byte(id)), deleteTimeline(tx, id))
	})
}

func (r *records) close() { _ = r.db.Close() } // every write was synced
