package noise

import (
	"math"
)

// Miss is how one match departs from a motion, in pixels.
type Miss struct {
	// Square is the squared distance from where a map of the plane puts it. Mahalanobis is that in units of the match's
	// own covariance, and Area the root of that covariance's determinant. A typical match has the identity.
	Square, Mahalanobis, Area float64
	// For a motion that leaves the match free along a line, Across is its distance from that line and Along its parallax
	// against the map. Variance is its own across the line, and 0 if there is none.
	Across, Along, Variance float64
	// Count is how many matches it stands for: less than one if it shares a point with others.
	Count float64
}

// The kinds of match that a mixture tells apart.
const (
	mapped    = iota // right, and where the map puts it
	displaced        // right, and elsewhere on its line
	nearMiss         // wrong but near, as what moves by itself is
	nearLine         // the same from its line, as a match between two like windows is
	wild             // anywhere in the frame
	kinds
)

// Mixture explains all matches, right and wrong, so that a motion is penalised for those that it does not fit. Errors have
// Student's distribution with four degrees of freedom, as keypoints of mixed sizes give. Parallax and near misses have
// that with one.
type Mixture struct {
	// Scale is that of a typical right match's error and Parallax that of the steps along the lines, in pixels.
	Scale, Parallax float64
	// Least is the least scale to believe in, and Side that of the square in which a wild match lands.
	Least, Side float64
	// Gap and LineGap are the least ratios to Scale of the scales of near misses, about the map and about a line. Less
	// would only be the tail of the right matches' errors.
	Gap, LineGap float64
	// Parameters is how many the motion has. Each was chosen to make some errors small, so they say less.
	Parameters int

	shares [kinds]float64
	near   float64 // the scale of near misses
}

// Belief is what a mixture makes of one match.
type Belief struct {
	// Right is the chance that it is, and Weight how much it counts in a least-squares fit.
	Right, Weight float64
}

// Fit improves the mixture by some rounds of expectation and maximisation, and fills in the beliefs. It returns the
// logarithm of how much likelier the misses are under it than if all were wild.
func (m *Mixture) Fit(misses []Miss, beliefs []Belief, rounds int) (evidence float64) {
	if m.shares == [kinds]float64{} {
		m.shares = [kinds]float64{0.35, 0.35, 0.1, 0.1, 0.1}
	}
	m.Scale, m.Parallax = max(m.Scale, m.Least), max(m.Parallax, m.Scale, m.Least)
	m.near = max(m.near, m.Gap*m.Scale)
	for range rounds {
		m.round(misses, beliefs)
	}
	densities := m.densities()
	for i := range misses {
		p, _, _ := densities.of(&misses[i])
		evidence += misses[i].Count * math.Log((p[mapped]+p[displaced]+p[nearMiss]+p[nearLine]+p[wild])*m.Side*m.Side)
	}
	return evidence
}

func (m *Mixture) round(misses []Miss, beliefs []Belief) {
	var counts [kinds]float64
	var errors, parallaxes, nears, all float64
	densities := m.densities()
	for i := range misses {
		miss := &misses[i]
		p, onMap, onLine := densities.of(miss)
		total := miss.Count / (p[mapped] + p[displaced] + p[nearMiss] + p[nearLine] + p[wild])
		all += miss.Count
		for k := range p {
			p[k] *= total
			counts[k] += p[k]
		}
		beliefs[i] = Belief{Right: (p[mapped] + p[displaced]) / miss.Count}
		if p[mapped] > 0 {
			errors += p[mapped] * onMap * miss.Mahalanobis
			beliefs[i].Weight = p[mapped] * onMap * (miss.Mahalanobis + tiny) / (miss.Square + tiny)
		}
		if miss.Variance > 0 {
			beliefs[i].Weight = (p[mapped] + p[displaced]) * onLine / miss.Variance
		}
		if p[nearMiss] > 0 {
			nears += p[nearMiss] * miss.Square * 3 / (1 + miss.Square*densities.perNear)
		}
		if p[displaced]+p[nearLine] > 0 {
			nears += p[nearLine] * miss.Across * miss.Across * 2 / (1 + miss.Across*miss.Across*densities.perNear)
			along := miss.Along * miss.Along
			errors += p[displaced] * onLine * miss.Across * miss.Across / miss.Variance
			parallaxes += (p[displaced] + p[nearLine]) * along * 2 / (1 + along*densities.perParallax)
		}
	}
	for k, count := range counts { // Half a match of each kind keeps any from dying out.
		m.shares[k] = (count + 0.5) / (all + 0.5*kinds)
	}
	m.Scale = max(math.Sqrt(errors/max(2*counts[mapped]+counts[displaced]-dependence*float64(m.Parameters), (2*counts[mapped]+counts[displaced])/2, tiny)), m.Least)
	m.near = min(max(math.Sqrt(nears/(2*counts[nearMiss]+counts[nearLine]+tiny)), m.Gap*m.Scale), m.Side)
	m.Parallax = max(math.Sqrt(parallaxes/(counts[displaced]+counts[nearLine]+tiny)), m.Scale)
}

// tiny keeps zero from being divided by zero.
const tiny = 1e-24

// densities holds what the density of each kind is multiplied by, for each square pixel.
type densities struct {
	peak                                        [kinds]float64
	perScale, perParallax, perNear, perNearLine float64
}

func (m *Mixture) densities() densities {
	v, nearLines := m.Scale*m.Scale, max(m.near, m.LineGap*m.Scale)
	return densities{
		peak: [kinds]float64{
			mapped:    m.shares[mapped] / (2 * math.Pi * v),
			displaced: m.shares[displaced] * 3 / (8 * m.Scale) / (math.Pi * m.Parallax),
			nearMiss:  m.shares[nearMiss] / (2 * math.Pi * m.near * m.near),
			nearLine:  m.shares[nearLine] / (math.Pi * nearLines) / (math.Pi * m.Parallax),
			wild:      m.shares[wild] / (m.Side * m.Side),
		},
		perNearLine: 1 / (nearLines * nearLines), perNear: 1 / (m.near * m.near), perScale: 1 / v, perParallax: 1 / (m.Parallax * m.Parallax),
	}
}

// of returns the density of each kind at a miss, and the weights that Student's distribution gives it on the map and on
// its line.
func (d *densities) of(miss *Miss) (p [kinds]float64, onMap, onLine float64) {
	p[wild] = d.peak[wild]
	if miss.Square < math.Inf(1) {
		t := 1 / (1 + miss.Mahalanobis*d.perScale/4)
		p[mapped], onMap = d.peak[mapped]*t*t*t/miss.Area, 1.5*t
		n := 1 / (1 + miss.Square*d.perNear)
		p[nearMiss] = d.peak[nearMiss] * n * math.Sqrt(n)
	}
	if miss.Variance > 0 && math.Abs(miss.Across)+math.Abs(miss.Along) < math.Inf(1) {
		t, s := 1/(1+miss.Across*miss.Across*d.perScale/(4*miss.Variance)), 1/(1+miss.Along*miss.Along*d.perParallax)
		p[displaced], onLine = d.peak[displaced]*t*t*s*math.Sqrt(t/miss.Variance), 1.25*t
		p[nearLine] = d.peak[nearLine] * s / (1 + miss.Across*miss.Across*d.perNearLine)
	}
	return p, onMap, onLine
}
