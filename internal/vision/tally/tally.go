// Package tally holds the evidence of single items, such as stars and edge points, for a motion. They are too few and too
// small for the cells of package dense, but each either meets its like or does not.
package tally

// Vote is what one item says of a motion.
type Vote int8

// The votes.
const (
	// Unseen items say nothing, as when they land outside the other frame.
	Unseen Vote = iota
	Against
	// Near items land beside their like, and count half each way.
	Near
	// Common items meet their like, but do so under most of the motion's rivals too.
	Common
	For
)

// Tally is what the items of two frames say of a motion. All tallies of one pair list them in the same order.
type Tally struct {
	// LogOdds is the logarithm of how much likelier the votes are if the motion is true than if it is not.
	LogOdds float64
	Votes   []Vote
}

// Nine in ten items side with a true motion, and half with one that only lays like shapes on each other. These are the
// logarithms of the odds that follow, ln(0.9/0.5) and ln(0.1/0.5). They break even at about three in four.
const agreeing, disagreeing = 0.588, -1.609

// LogOdds returns the evidence of items that side with a motion, and of those that do not.
func LogOdds(with, against float64) float64 { return agreeing*with + disagreeing*against }

// Duel is how a rival does on the items that both motions see.
type Duel struct {
	// Ratio is the rival's agreement over the motion's own, and Joint the share of the motion's that lies on the same items.
	Ratio, Joint float64
	// Lead is the log-odds for the motion from the items on which the two differ, and Lag that for the rival.
	Lead, Lag float64
}

// Against compares a rival.
func (t Tally) Against(rival Tally) Duel {
	worth := [...]float64{Near: 0.5, Common: 1, For: 1}
	var own, theirs, joint, ahead, behind float64
	for i, mine := range t.Votes {
		other := rival.Votes[i]
		if mine == Unseen || other == Unseen {
			continue
		}
		own, theirs, joint = own+worth[mine], theirs+worth[other], joint+min(worth[mine], worth[other])
		if mine == For && other == Against {
			ahead++
		} else if mine == Against && other == For {
			behind++
		}
	}
	return Duel{theirs / max(own, 1), joint / max(own, 1), LogOdds(ahead, behind), LogOdds(behind, ahead)}
}
