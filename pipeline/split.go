package pipeline

// Part is the share of a job that one process does: the Number-th of Of, counted from 1.
type Part struct{ Number, Of int }
