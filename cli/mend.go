package cli

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/mosaic/mosaic/internal/base/parts"
	"github.com/mosaic/mosaic/pipeline"
)

// mendFlags are the options by which a person repairs the links.
func mendFlags() []cli.Flag {
	return []cli.Flag{
		file("matches", "join images by the points in `FILE`: a Hugin project, or a table of a,b,xa,ya,xb,yb"),
		&cli.StringSliceFlag{Name: "unlink", Usage: "never link the two images `A,B`; may be repeated"},
		masksFlag(),
	}
}

func masksFlag() cli.Flag {
	return file("masks", "leave an image out where the file of its name in `DIR` is black")
}

func mendFrom(s *session) (pipeline.Mend, error) {
	m, names := pipeline.Mend{Matches: s.String("matches"), Masks: s.String("masks")}, parts.Rejoin(s.StringSlice("unlink"))
	if len(names)%2 != 0 {
		return m, usage(s.Context, fmt.Sprintf("--unlink takes two names, such as 1.jpg,2.jpg, not %q", strings.Join(names, ",")))
	}
	for i := 0; i < len(names); i += 2 {
		m.Unlink = append(m.Unlink, [2]string{names[i], names[i+1]})
	}
	return m, nil
}
