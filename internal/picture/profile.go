package picture

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mosaic/mosaic/internal/picture/lcms"
)

// profilesOf lists the profiles in use, the commonest first. In a set with colour, only the colour images count.
func profilesOf(all []Description) (profiles []string) {
	colour := slices.ContainsFunc(all, func(d Description) bool { return d.Colour })
	uses := map[string]int{}
	for _, d := range all {
		if d.Colour == colour && d.Sample.Tonal() {
			if uses[d.Profile]++; uses[d.Profile] == 1 {
				profiles = append(profiles, d.Profile)
			}
		}
	}
	if !colour && len(profiles) > 1 { // Grey without a profile may be a measurement, and has no known tone curve.
		profiles = slices.DeleteFunc(profiles, func(p string) bool { return p == "" })
	}
	slices.SortStableFunc(profiles, func(a, b string) int { return cmp.Compare(uses[b], uses[a]) })
	return profiles
}

func conversionNote(profiles []string) string {
	name := "sRGB"
	if profiles[0] != "" {
		name = cmp.Or(lcms.Describe(profiles[0]), "which has no name")
	}
	return fmt.Sprintf("the images have %d colour profiles, and are converted to the commonest, %s", len(profiles), name)
}

// ProfileFits reports whether an ICC profile is one of colour, or of grey, as asked.
func ProfileFits(profile string, colour bool) bool {
	space := "GRAY"
	if colour {
		space = "RGB "
	}
	return len(profile) >= 128 && profile[36:40] == "acsp" && profile[16:20] == space
}

// inProfile returns the picture with the same colours under another ICC profile. Colour without a profile is sRGB. It
// returns p if the profiles are equal or do not apply to it, as to floats and to grey without one.
func (p *Picture) inProfile(to string) (*Picture, error) {
	colour := FormOf(p).Colour
	applies := func(profile string) bool { return ProfileFits(profile, colour) || colour && profile == "" }
	if p.Profile == to || !p.Sample.Tonal() || p.Rect.Empty() || !applies(p.Profile) || !applies(to) {
		return p, nil
	}
	p = p.resolved()
	t, err := lcms.NewTransform(p.Profile, to, p.Colours(), p.Alpha, p.Sample.Bytes())
	if err != nil {
		return nil, err
	}
	defer t.Close()
	out := p.blank(p.Form)
	out.Profile = to
	t.Apply(out.Pix, p.Pix, p.Size(), out.Stride, p.Stride)
	return out, nil
}
