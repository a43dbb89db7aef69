package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/internal/base/fail"
	"github.com/mosaic/mosaic/internal/files/outfile"
	"github.com/mosaic/mosaic/pipeline"
)

// trajectory writes a camera's totals in the format of the TUM RGB-D benchmark. The world is the first frame's camera.
type trajectory struct {
	// origin is the time of that frame. Its line waits for a measured one, so that a stream gets all or nothing.
	origin string
	poses  int
	// last is the time of the last pose, and unordered tells that one came no later than the one before.
	last      float64
	unordered bool
}

func (t *trajectory) add(w io.Writer, r pipeline.Reading) error {
	if t.origin == "" && r.Status == pipeline.OK {
		t.origin = timeStamp(r)
		return nil
	}
	if r.Camera == nil || r.Camera.Total == nil || r.Camera.Total.Quaternion == nil {
		return nil
	}
	var text string
	if t.poses == 0 {
		text = "# timestamp tx ty tz qx qy qz qw\n" + t.pose(t.origin, pipeline.Quaternion{W: 1})
	}
	_, err := io.WriteString(w, text+t.pose(timeStamp(r), *r.Camera.Total.Quaternion))
	return err
}

// pose returns the line of a total. That takes the world into the camera, and the format wants the inverse.
func (t *trajectory) pose(stamp string, q pipeline.Quaternion) string {
	seconds, _ := strconv.ParseFloat(stamp, 64) // A stamp is a decimal.
	t.unordered = t.unordered || t.poses > 0 && seconds <= t.last
	t.poses, t.last = t.poses+1, seconds
	return fmt.Sprintf("%s 0 0 0 %s %s %s %s\n", stamp, number(0-q.X), number(0-q.Y), number(0-q.Z), number(q.W))
}

// timeName matches a time in seconds with a fraction, or in whole nanoseconds since 1970, as EuRoC and ROS name frames.
var timeName = regexp.MustCompile(`^(?:(\d+\.\d+)|(\d{9,10})(\d{9}))$`)

// timeStamp returns a video's time, or else a file's name if that is a time, or else the frame's number.
func timeStamp(r pipeline.Reading) string {
	if r.Seconds != nil {
		return number(*r.Seconds)
	}
	if name := timeName.FindStringSubmatch(strings.TrimSuffix(filepath.Base(r.Path), filepath.Ext(r.Path))); name != nil {
		return cmp.Or(name[1], name[2]+"."+name[3])
	}
	return strconv.Itoa(r.Frame)
}

// addPose passes a reading to the trajectory, if one was asked for.
func (t *trackLog) addPose(r pipeline.Reading) error {
	if f := t.files["trajectory"]; f != nil {
		return t.trajectory.add(f, r)
	}
	return nil
}

// endTrajectory refuses an empty trajectory, and warns of one that lacks frames.
func (t *trackLog) endTrajectory(f *outfile.File) error {
	poses := t.trajectory.poses
	if poses == 0 {
		why := errors.New(words.NoFocal)
		if t.IsSet("calibration") || t.IsSet("focal") {
			why = errors.New("the camera's rotation since the first frame was measured in no other")
		}
		return fail.NoAnswer(fmt.Errorf("%s is not written, since no frame has a full rotation: %w", f.Path(), why))
	}
	if poses < t.frames {
		t.warn(fmt.Sprintf("%s leaves out %d of %d frames, which have no full rotation since the first", f.Path(), t.frames-poses, t.frames))
	}
	if t.trajectory.unordered {
		t.warn(f.Path() + " has times that do not increase; they come from the names of the files")
	}
	return nil
}
