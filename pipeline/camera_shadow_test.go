package pipeline

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/bounds/certify"
	"github.com/mosaic/mosaic/pipeline/internal/odometry"
	"github.com/mosaic/mosaic/pipeline/internal/track"
)

func TestTheShadowCountsFromTheTotalOfTheCamerasKeyFrame(t *testing.T) {
	exactly := func(deg float64) *Arc { return &Arc{Angle: deg, Lo: deg, Hi: deg} }
	// takeOver returns the total of a frame that has turned by 1° from the key frame.
	takeOver := func(s *shadow) *Arc {
		direct := odometry.Outcome{Direct: true}
		_, err := s.follow(t.Context(), direct, certify.Method{})
		require.NoError(t, err)
		return s.advance(certify.Measurement{Arc: *exactly(1)}, direct).Total
	}
	var s shadow
	s.note(track.Outcome{Total: exactly(10)}, odometry.Outcome{Key: true})
	s.note(track.Outcome{Total: exactly(20)}, odometry.Outcome{Lost: "blurred"})
	assert.True(t, takeOver(&s).Contains(11))

	s = shadow{}
	s.note(track.Outcome{Total: exactly(10)}, odometry.Outcome{})
	s.note(track.Outcome{Lost: "blurred"}, odometry.Outcome{Key: true})
	assert.Nil(t, takeOver(&s))
}
