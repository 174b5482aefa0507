/*
 * solver.h
 *	  The SAT solver, as one call.
 */
#ifndef CQA_SOLVER_H
#define CQA_SOLVER_H

/*
 * Is the formula satisfiable?  "literals" holds its clauses as in DIMACS, each
 * ended by 0, over the variables 1 to nvariables.  If it is, model[v] receives
 * the value of variable v.
 *
 * The solver's memory lives in a child of the current memory context and is
 * gone on return.  Errors are raised as usual: a cancel, cqa.max_memory.
 */
extern bool cqa_solve(const int *literals, Size nliterals, int nvariables, bool *model);

#endif
