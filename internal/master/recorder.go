package master

import (
	"encoding/json"
	"errors"
	"time"

	"go.etcd.io/bbolt"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/timeline"
)

// timelinesBucket holds a timeline.View as JSON, by job. Its name ends in its version.
var timelinesBucket = []byte("timelines.1")

// storeEvery keeps a job with frequent checkpoints from writing its timeline with each.
const storeEvery = 5 * time.Second

// recorder feeds a job's timeline. Only the scheduler touches it.
type recorder struct {
	line     *timeline.Timeline
	stepping bool // the command in hand is a superstep, or some batches
	stored   time.Time
}

func (m *Master) startRecording(e *epoch) {
	j := e.job
	if e.line, e.stored = j.timeline, time.Now(); e.line == nil {
		stored, err := m.records.timeline(e.id)
		if err != nil {
			m.Log.Warn("a job's timeline starts afresh", "job", e.id, "error", err)
		}
		e.line = timeline.Resume(stored)
	}
	var names []string
	for _, w := range e.team {
		names = append(names, w.Name)
	}
	isRecovery := j.machine.Epoch > 1
	e.line.Begin(names, j.machine.Superstep, isRecovery)
	m.mu.Lock()
	defer m.mu.Unlock()
	if j.timeline = e.line; isRecovery {
		m.totals.Recoveries++
	}
}

func (r *recorder) recordReply(reply *api.Reply, now time.Duration) {
	if r.stepping && reply.Fault == coordinator.NoFault {
		r.line.Reply(reply.Worker, timeline.Share{Compute: reply.Compute, Send: reply.Send, Active: reply.Report.Active}, reply.BytesSent, now)
	}
}

// recordBarrier notes what the job has done since its last command, and starts on the next.
func (m *Master) recordBarrier(e *epoch, before *coordinator.Record, next *coordinator.Command) {
	now, steps := &e.job.machine.Record, 0
	if e.stepping && now.Superstep > before.Superstep {
		steps = now.Superstep - before.Superstep
		e.line.Finish(steps)
	}
	if now.Taken > before.Taken {
		e.line.Checkpoint()
		m.Log.Debug("a checkpoint is stored", "job", e.id, "superstep", now.Superstep)
	}
	if e.stepping = next != nil && (next.Stage == coordinator.Compute || next.Stage == coordinator.Follow); e.stepping {
		e.line.Start(now.Superstep, e.job.phases[next.Order.Phase], time.Since(m.started))
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.totals.Supersteps += int64(steps)
	m.totals.Checkpoints += int64(now.Taken - before.Taken)
	m.totals.BytesSent += now.BytesSent - before.BytesSent
}

func (r *recorder) timelineIfDue() *timeline.Timeline {
	if time.Since(r.stored) < storeEvery {
		return nil
	}
	r.stored = time.Now()
	return r.line
}

func putTimeline(tx *bbolt.Tx, id string, line *timeline.Timeline) error {
	if line == nil {
		return nil
	}
	all, err := tx.CreateBucketIfNotExists(timelinesBucket)
	if err != nil {
		return err
	}
	text, err := json.Marshal(line.View())
	return errors.Join(err, all.Put([]byte(id), text))
}

func deleteTimeline(tx *bbolt.Tx, id string) error {
	if all := tx.Bucket(timelinesBucket); all != nil {
		return all.Delete([]byte(id))
	}
	return nil
}

// timeline returns an empty view for a job that has none stored.
func (r *records) timeline(id string) (timeline.View, error) {
	var view timeline.View
	err := r.db.View(func(tx *bbolt.Tx) error {
		if all := tx.Bucket(timelinesBucket); all != nil && all.Get([]byte(id)) != nil {
			return json.Unmarshal(all.Get([]byte(id)), &view)
		}
		return nil
	})
	if err != nil || view.Width == 0 {
		return timeline.Resume(timeline.View{}).View(), err
	}
	return view, nil
}
