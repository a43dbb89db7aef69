package pipeline

// lag holds the numbers of the last frame that was OK, and of the last that each tracker measured. A tracker's step
// starts at its own last frame, so it is a reading's step only if that is the last one that was OK.
type lag struct{ ok, planar, camera int }

// trim drops the steps that start at another frame. The shadow's start where the camera's do.
func (l lag) trim(out *outcomes, shadowed bool) {
	from := l.planar
	if shadowed {
		from = l.camera
	}
	if from != l.ok {
		out.planar.Step = nil
	}
	if out.camera != nil && l.camera != l.ok {
		out.camera.Step = nil
	}
}

// note takes in a finished reading. A camera tracker that sleeps will wake at the planar one's last frame.
func (l *lag) note(r Reading, out outcomes) {
	if r.Status == OK {
		l.ok = r.Frame
	}
	if out.planar.Lost == "" {
		l.planar = r.Frame
	}
	if out.camera == nil {
		l.camera = l.planar
	} else if out.camera.Reached() {
		l.camera = r.Frame
	}
}
