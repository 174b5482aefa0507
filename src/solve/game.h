/*
 * game.h
 *	  Small games of two players, solved in floating point.
 */
#ifndef CQA_GAME_H
#define CQA_GAME_H

/*
 * One player mixes the moves to make the least of the mixed gains great, and the other
 * puts prices on the gains to make the best move's total small.  gains[move * ngains
 * + i] lies from -1 to 1.  Both "mix" and "prices" receive shares that add up to 1.
 * Returns the least gain of the mix.  All of this is approximate.
 */
extern double cqa_solve_game(const double *gains, int nmoves, int ngains, double *mix,
							 double *prices);

#endif
