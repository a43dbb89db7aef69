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
	densities, product := m.densities(), 1.0
	for i := range misses {
		p, q := densities.onMap(&misses[i]), densities.onLine(&misses[i])
		// A logarithm is slow, so whole matches share one.
		if ratio := (p.right + p.near + q.right + q.near + densities.peak[wild]) * m.Side * m.Side; misses[i].Count != 1 {
			evidence += misses[i].Count * math.Log(ratio)
		} else if product *= ratio; product > 1e100 || product < 1e-100 {
			evidence, product = evidence+math.Log(product), 1
		}
	}
	return evidence + math.Log(product)
}

func (m *Mixture) round(misses []Miss, beliefs []Belief) {
	var counts [kinds]float64
	var errors, parallaxes, nears, all float64
	densities := m.densities()
	for i := range misses {
		miss := &misses[i]
		p, q := densities.onMap(miss), densities.onLine(miss)
		share := 1 / (p.right + p.near + q.right + q.near + densities.peak[wild])
		right, weight, total := (p.right+q.right)*share, 0.0, miss.Count*share
		p.right, p.near, q.right, q.near = p.right*total, p.near*total, q.right*total, q.near*total
		all += miss.Count
		counts[mapped] += p.right
		counts[nearMiss] += p.near
		counts[wild] += densities.peak[wild] * total
		if p.near > 0 {
			nears += p.near * p.nearWeight * miss.Square
		}
		if p.right > 0 {
			errors += p.right * p.rightWeight * miss.Mahalanobis
			if !(miss.Variance > 0) {
				weight = p.right * p.rightWeight * (miss.Mahalanobis + tiny) / (miss.Square + tiny)
			}
		}
		if q.right+q.near > 0 {
			across, along, sharp := miss.Across*miss.Across, miss.Along*miss.Along, q.rightWeight/miss.Variance
			counts[displaced] += q.right
			counts[nearLine] += q.near
			errors, nears, weight = errors+q.right*sharp*across, nears+q.near*q.nearWeight*across, (p.right+q.right)*sharp
			parallaxes += (q.right + q.near) * along * 2 / (1 + along*densities.perParallax)
		}
		beliefs[i] = Belief{right, weight}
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

// explanation holds the densities of a right match and of a near miss at some miss, and the weights that Student's distribution gives it as each.
type explanation struct{ right, near, rightWeight, nearWeight float64 }

// onMap explains a miss by the kinds mapped and nearMiss.
func (d *densities) onMap(miss *Miss) explanation {
	if !(miss.Square < math.Inf(1)) {
		return explanation{}
	}
	t, n := 1/(1+miss.Mahalanobis*d.perScale/4), 1/(1+miss.Square*d.perNear)
	return explanation{d.peak[mapped] * t * t * t / miss.Area, d.peak[nearMiss] * n * math.Sqrt(n), 1.5 * t, 3 * n}
}

// onLine explains it by the kinds displaced and nearLine.
func (d *densities) onLine(miss *Miss) explanation {
	across, along := miss.Across*miss.Across, miss.Along*miss.Along
	if !(miss.Variance > 0 && across+along < math.Inf(1)) {
		return explanation{}
	}
	sharp := 1 / (miss.Variance + across*d.perScale/4)
	t, s := sharp*miss.Variance, 1/(1+along*d.perParallax)
	return explanation{d.peak[displaced] * t * t * s * math.Sqrt(sharp), d.peak[nearLine] * s / (1 + across*d.perNearLine), 1.25 * t, 2 / (1 + across*d.perNear)}
}
