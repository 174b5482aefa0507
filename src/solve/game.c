/*
 * game.c
 *	  Small games of two players, by the simplex method.
 *
 * With all gains shifted to be positive, the prices are in proportion to the solution
 * of: maximise the sum of u, such that gains[move] . u <= 1 for each move, and u >= 0.
 * The mix is in proportion to the solution of its dual.
 */
#include "postgres.h"

#include "base/arrays.h"
#include "solve/arithmetic.h"
#include "solve/game.h"

#define SHIFT 2.0
#define EPSILON 1e-12

/*
 * A row for each move and a last for the objective; a column for each gain and a last
 * for the bounds.  A label is the number of a gain, or that of a move after those.
 */
typedef struct Tableau
{
	int nrows;
	int ncolumns;
	double *cells;
	int *row_labels;
	int *column_labels;
} Tableau;

static inline double *
row_of(const Tableau *tableau, int row)
{
	return tableau->cells + (Size) row * (tableau->ncolumns + 1);
}

static void
pivot(Tableau *tableau, int row, int column)
{
	double *source = row_of(tableau, row);
	double inverse = 1 / source[column];
	int label = tableau->row_labels[row];

	source[column] = 1;
	for (int j = 0; j <= tableau->ncolumns; j++)
		source[j] *= inverse;
	for (int i = 0; i <= tableau->nrows; i++)
	{
		double *target = row_of(tableau, i);
		double factor = target[column];

		if (i == row)
			continue;
		target[column] = 0;
		for (int j = 0; j <= tableau->ncolumns; j++)
			target[j] -= factor * source[j];
		cqa_work(tableau->ncolumns);
	}
	tableau->row_labels[row] = tableau->column_labels[column];
	tableau->column_labels[column] = label;
}

/* Makes one step, or returns false at the optimum. */
static bool
improve(Tableau *tableau)
{
	const double *objective = row_of(tableau, tableau->nrows);
	double least = 0;
	int column = 0;
	int row = -1;

	for (int j = 1; j < tableau->ncolumns; j++)
		if (objective[j] < objective[column])
			column = j;
	for (int i = 0; i < tableau->nrows && objective[column] < -EPSILON; i++)
	{
		const double *cells = row_of(tableau, i);

		if (cells[column] > EPSILON &&
			(row < 0 || cells[tableau->ncolumns] / cells[column] < least))
		{
			least = cells[tableau->ncolumns] / cells[column];
			row = i;
		}
	}
	if (row >= 0)
		pivot(tableau, row, column);
	return row >= 0;
}

/* Whatever rounding has done to them, the shares come out valid. */
static void
normalise(double *shares, int count)
{
	double total = 0;

	for (int i = 0; i < count; i++)
	{
		shares[i] = shares[i] > 0 && shares[i] < 1 / EPSILON ? shares[i] : 0;
		total += shares[i];
	}
	for (int i = 0; i < count; i++)
		shares[i] = total > 0 ? shares[i] / total : 1.0 / count;
}

double
cqa_solve_game(const double *gains, int nmoves, int ngains, double *mix, double *prices)
{
	Tableau tableau = {nmoves, ngains};
	double least = 1;

	tableau.cells = cqa_alloc((Size) (nmoves + 1) * (ngains + 1), sizeof(double));
	tableau.column_labels = cqa_alloc((Size) ngains + nmoves, sizeof(int));
	tableau.row_labels = tableau.column_labels + ngains;
	for (int i = 0; i < ngains + nmoves; i++)
		tableau.column_labels[i] = i;
	for (int i = 0; i <= nmoves; i++)
	{
		for (int j = 0; j < ngains; j++)
			row_of(&tableau, i)[j] =
				i < nmoves ? gains[(Size) i * ngains + j] + SHIFT : -1;
		row_of(&tableau, i)[ngains] = i < nmoves ? 1 : 0;
	}
	for (int steps = 0; steps < 16 * nmoves && improve(&tableau); steps++)
		;

	for (int i = 0; i < ngains; i++)
		prices[i] = 0;
	for (int i = 0; i < nmoves; i++)
		mix[i] = 0;
	for (int i = 0; i < nmoves; i++)
		if (tableau.row_labels[i] < ngains)
			prices[tableau.row_labels[i]] = row_of(&tableau, i)[ngains];
	for (int j = 0; j < ngains; j++)
		if (tableau.column_labels[j] >= ngains)
			mix[tableau.column_labels[j] - ngains] = row_of(&tableau, nmoves)[j];
	normalise(prices, ngains);
	normalise(mix, nmoves);
	for (int j = 0; j < ngains; j++)
	{
		double gain = 0;

		for (int i = 0; i < nmoves; i++)
			gain += mix[i] * gains[(Size) i * ngains + j];
		least = Min(least, gain);
	}
	pfree(tableau.cells);
	pfree(tableau.column_labels);
	return least;
}
