package cli

import (
	"fmt"
	"image"
	"math"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/cli/internal/report/words"
	"github.com/mosaic/mosaic/matcher"
	"github.com/mosaic/mosaic/pipeline"
)

// subjectFlags are those of the commands that measure one subject.
func subjectFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "subject", Usage: "what to measure, by `NAME`: largest, or moving for what turns against its background", DefaultText: "largest"},
		&cli.StringFlag{Name: "region", Usage: "match only the rectangle `X,Y,W,H` of each frame"},
		&cli.IntFlag{Name: "symmetry", Usage: "the subject looks the same `N` times in a turn; give the angle nearest to zero", DefaultText: "1"},
		stageFlag("outliner", "outline", "how to trace the edges of a plain part"),
	}
}

func subjectFrom(c *cli.Context) (pipeline.Subject, error) {
	s := pipeline.Subject{Moving: c.String("subject") == "moving", Symmetry: c.Int("symmetry"), Outliner: c.String("outliner")}
	box, err := integers(c, "region", "X,Y,W,H")
	switch {
	case err != nil:
		return s, err
	case c.IsSet("subject") && !s.Moving && c.String("subject") != "largest":
		return s, usage(c, fmt.Sprintf("--subject is largest or moving, not %q", c.String("subject")))
	case c.IsSet("symmetry") && s.Symmetry < 1:
		return s, usage(c, "--symmetry must be above 0")
	case c.IsSet("matches") && (c.IsSet("subject") || c.IsSet("region") || c.IsSet("symmetry") || c.IsSet("outliner")):
		return s, usage(c, "--subject, --region, --symmetry and --outliner apply to images, not to --matches")
	case box == nil:
		return s, nil
	case min(box[0], box[1]) < 0 || min(box[2], box[3]) < 1 || max(box[0], box[1], box[2], box[3]) > math.MaxInt32/2:
		return s, usage(c, fmt.Sprintf("--region needs a corner inside the frame, and a width and a height above 0, not %q", c.String("region")))
	}
	s.Region = image.Rect(int(box[0]), int(box[1]), int(box[0]+box[2]), int(box[1]+box[3]))
	return s, nil
}

// subjectText returns a line that says where the subject is. It is empty for an ordinary scene that moves as one.
func subjectText(s *pipeline.Observation) string {
	if s == nil || s.Evidence == matcher.Texture && s.Other == nil && s.Symmetry < 2 {
		return ""
	}
	text := fmt.Sprintf("Subject  the %s in the region %d,%d,%d,%d", s.Evidence, s.Region[0], s.Region[1], s.Region[2], s.Region[3])
	if s.Symmetry > 1 {
		text += fmt.Sprintf(", stated to repeat every %.6g°", 360/float64(s.Symmetry))
	}
	return text + "\n"
}

// speedText returns a line with the mean speed of a track, or nothing.
func speedText(s *pipeline.Speed) string {
	if s == nil || s.Mean == nil {
		return ""
	}
	value, lo, hi := words.Arc(pipeline.Arc{Angle: s.Mean.Value, Lo: s.Mean.Lo, Hi: s.Mean.Hi})
	return fmt.Sprintf("Speed    %s turns a minute on average (%s to %s)\n", value, lo, hi)
}
