/*
 * workloads.c
 *	  Large circuits of the shapes that queries make, whose answers are known.
 *
 * Each workload works its answer out in a way that suits its shape, or plants one.
 */
#include "postgres.h"

#include "solve/circuit.h"
#include "solve/search.h"

#include <math.h>

#include "module.h"

typedef struct Terms
{
	CqaTerm *terms;
	Size count;
	Size capacity;
} Terms;

static CqaCircuit *circuit;

static void
add(Terms *terms, CqaCond cond, int64 weight)
{
	CQA_RESERVE(terms->terms, terms->capacity, terms->count + 1);
	terms->terms[terms->count++] = (CqaTerm){cond, cqa_number(weight)};
}

static CqaSum *
sum_of(const Terms *terms)
{
	return cqa_sum(circuit, terms->terms, terms->count);
}

/* The OR of the conditions of every step-th term. */
static CqaCond
any_of(const Terms *terms, int step)
{
	CqaCond *conds = cqa_alloc(terms->count, sizeof(CqaCond));
	Size count = 0;

	for (Size i = 0; i < terms->count; i += step)
		conds[count++] = terms->terms[i].cond;
	return cqa_any(circuit, conds, count);
}

static CqaCond
choice(uint32 block, uint32 number)
{
	return cqa_choice(circuit, block, number);
}

/* A choice of a new block of two. */
static CqaCond
coin(void)
{
	return choice(cqa_add_block(circuit, 2, NULL), 1);
}

static CqaSum *
linear(int64 a, CqaSum *x, int64 b, CqaSum *y)
{
	return cqa_sum_combine(circuit, cqa_number(a), x, cqa_number(b), y);
}

static CqaCond
exceeds(CqaSum *sum, int64 bound)
{
	CqaSum *one = cqa_sum(circuit, &(CqaTerm){CQA_TRUE, cqa_number(1)}, 1);

	return cqa_sum_is_positive(circuit, linear(1, sum, -bound, one));
}

static CqaCond
equals(CqaSum *sum, int64 value)
{
	return cqa_and(circuit, exceeds(sum, value - 1), cqa_not(exceeds(sum, value)));
}

static int64
value_in(CqaSum *sum, const CqaRepair *repair)
{
	return cqa_small_value(cqa_sum_in(circuit, sum, repair));
}

/* The greatest value of a sum if the sign is 1, and the least if it is -1. */
static int64
extreme(int sign, CqaSum *sum, CqaCond given)
{
	CqaRepair *repair = cqa_maximise(circuit, linear(sign, sum, 0, sum), given);

	CHECK(repair != NULL && cqa_holds(circuit, given, repair));
	return value_in(sum, repair);
}

static bool
can_hold(CqaCond cond)
{
	CqaRepair *repair;

	if (!cqa_can_hold(circuit, cond, &repair))
		return false;
	CHECK(cqa_holds(circuit, cond, repair));
	return true;
}

/* Independent conflicts in a group that must not vanish. */
static void
independent(int size)
{
	Terms terms = {0};
	int64 least = PG_INT64_MAX;
	int64 total = 0;
	CqaSum *sum;
	CqaCond given;

	for (int i = 0; i < size; i++)
	{
		int64 weight = draw(1000, 1000000000);

		add(&terms, coin(), weight);
		least = Min(least, weight);
		total += weight;
	}
	sum = sum_of(&terms);
	given = any_of(&terms, 1);
	CHECK(extreme(1, sum, given) == total);
	CHECK(extreme(-1, sum, given) == least);
}

/* Two groups must not vanish, and one row that is in both costs less than two. */
static void
two_groups(int size)
{
	Terms terms = {0};

	for (int i = 0; i < size; i++)
		add(&terms, coin(), i == size / 12 * 6 ? 15 : i % 6 == 0 ? 25 : 10);
	CHECK(extreme(-1, sum_of(&terms),
				  cqa_and(circuit, any_of(&terms, 2), any_of(&terms, 3))) == 15);
}

/* Each row is one copy in "size", so that the share is far from 0 and from 1. */
static void
rare_rows(int size)
{
	Terms terms = {0};

	for (int i = 0; i < size; i++)
		add(&terms, choice(cqa_add_block(circuit, 2, (uint32[]){size - 1, 1}), 1), 1);
	CHECK(fabs(cqa_share_of(circuit, any_of(&terms, 1)) +
			   expm1(size * log1p(-1.0 / size))) < 1e-15);
}

/* 1 - 2^-54 lies midway between two doubles, and a little less must round down. */
static void
rounding(int size)
{
	Terms few = {0};
	Terms many = {0};
	CqaCond midway;

	for (int i = 0; i < 54; i++)
		add(&few, coin(), 1);
	for (int i = 0; i < size; i++)
		add(&many, coin(), 1);
	midway = any_of(&few, 1);
	CHECK(cqa_share_of(circuit, midway) == 1);
	CHECK(cqa_share_of(circuit, cqa_and(circuit, midway, any_of(&many, 1))) ==
		  nextafter(1, 0));
	CHECK(cqa_share_of(circuit, cqa_not(any_of(&many, 1))) == ldexp(1, -size));
}

/* The best average takes the rows above it, beside some that are certain. */
static void
average(int size)
{
	Terms values = {0};
	Terms counts = {0};
	CqaSum *total;
	CqaSum *count;
	CqaRepair *best;
	int64 p;
	int64 q;
	int128 gain = 0;

	for (int i = 0; i < size; i++)
	{
		CqaCond row = i % 4 == 0 ? CQA_TRUE : coin();

		add(&values, row, draw(-100000, 1000000));
		add(&counts, row, 1);
	}
	total = sum_of(&values);
	count = sum_of(&counts);
	best = cqa_maximise_ratio(circuit, total, count, any_of(&counts, 1));
	p = value_in(total, best);
	q = value_in(count, best);
	for (int i = 0; i < size; i++)
	{
		int64 excess = cqa_small_value(values.terms[i].weight) * q - p;

		gain += i % 4 == 0 ? excess : Max(excess, 0);
	}
	CHECK(gain == 0);
}

/* Two hubs, the first with many choices, and terms that have a block each. */
static void
star(int size, int nchoices)
{
	uint32 hub = cqa_add_block(circuit, nchoices, NULL);
	CqaCond other = coin();
	int64 *gains = cqa_alloc0(2 * (Size) nchoices, sizeof(int64));
	Terms terms = {0};
	int64 best = 0;

	for (int i = 0; i < size; i++)
	{
		int number = draw(0, nchoices - 1);
		int side = draw(0, 1);
		CqaCond own = coin();
		CqaCond hubs = cqa_and(circuit, choice(hub, number), other ^ side);
		int64 a = draw(-100, 1000);
		int64 b = draw(-100, 1000);

		add(&terms, cqa_and(circuit, hubs, own), a);
		add(&terms, cqa_and(circuit, hubs, cqa_not(own)), b);
		gains[2 * number + side] += Max(a, b);
	}
	for (int i = 0; i < 2 * nchoices; i++)
		best = Max(best, gains[i]);
	CHECK(extreme(1, sum_of(&terms), CQA_TRUE) == best);
}

static void
narrow_star(int size)
{
	star(size, 30);
}

static void
wide_star(int size)
{
	star(size, size / 4);
}

/*
 * Each term joins a block to up to five earlier ones near it.  The terms that a planted
 * repair makes true are the positive ones, so that repair is best.
 */
static void
band(int size)
{
	CqaRepair *planted = cqa_sample_repair(circuit, 77);
	Terms terms = {0};
	Terms counts = {0};
	int64 best = 0;

	for (int i = 0; i < size; i++)
	{
		cqa_add_block(circuit, 2, NULL);
		for (int j = 0; j < 3; j++)
		{
			CqaCond cond = choice(i, draw(0, 1));
			int64 weight = draw(1, 1000);

			for (int k = draw(1, 5); k > 0; k--)
				cond =
					cqa_and(circuit, cond, choice(draw(Max(i - 8, 0), i), draw(0, 1)));
			add(&terms, cond, cqa_holds(circuit, cond, planted) ? weight : -weight);
			best += cqa_holds(circuit, cond, planted) ? weight : 0;
			if (!cqa_holds(circuit, cond, planted))
				add(&counts, cond, 1);
		}
	}
	CHECK(extreme(1, sum_of(&terms), any_of(&terms, 1)) == best);
	CHECK(extreme(-1, sum_of(&counts), any_of(&counts, 1)) == 1);
	CHECK(cqa_share_of(circuit, any_of(&counts, 1)) > 0.5);
}

/* x < ANY: step i gains if none of the rivals up to i is there, and else loses less. */
static void
chain(int size)
{
	CqaCond any = CQA_FALSE;
	Terms terms = {0};
	int64 all_gains = 0;
	int64 best = 0;
	CqaChoice *choices;

	for (int i = 0; i < size; i++)
	{
		int64 without = draw(0, 100);
		int64 with = draw(0, 100);

		any = cqa_or(circuit, any, coin());
		add(&terms, cqa_and(circuit, coin(), cqa_not(any)), without);
		add(&terms, any, with);
		all_gains += without;
		best = Max(best + with, all_gains);
	}
	CHECK(extreme(1, sum_of(&terms), CQA_TRUE) == best);
	CHECK(cqa_share_of(circuit, any) == 1 - ldexp(1, -size));
	CHECK(cqa_justify(circuit, cqa_not(any), cqa_sample_repair(circuit, 0), &choices) ==
		  (Size) size);
}

/* NOT EXISTS: one long OR is shared by all terms, and each of its rows has a weight. */
static void
shared_or(int size)
{
	Terms terms = {0};
	int64 with = 0;
	int64 without = 0;
	CqaCond exists;

	for (int i = 0; i < size; i++)
	{
		int64 weight = draw(1, 100);

		add(&terms, cqa_and(circuit, coin(), coin()), weight);
		with += weight;
	}
	exists = any_of(&terms, 1);
	for (int i = 0; i < size; i++)
	{
		int64 weight = draw(-50, 150);

		add(&terms, cqa_and(circuit, coin(), cqa_not(exists)), weight);
		without += Max(weight, 0);
	}
	CHECK(extreme(1, sum_of(&terms), CQA_TRUE) == Max(with, without));
}

/* count(DISTINCT): the values stand in a ring, and each block has two neighbours. */
static void
distinct(int size)
{
	Terms terms = {0};

	for (int i = 0; i < 10 * size; i++)
		cqa_add_block(circuit, 2, NULL);
	for (int value = 0; value < size; value++)
	{
		CqaCond rows = CQA_FALSE;

		for (int i = 0; i < 10; i++)
			rows = cqa_or(circuit, cqa_or(circuit, rows, choice(i * size + value, 0)),
						  choice(i * size + (value + 1) % size, 1));
		add(&terms, rows, 1);
	}
	CHECK(extreme(1, sum_of(&terms), any_of(&terms, 1)) == size);
	CHECK(extreme(-1, sum_of(&terms), any_of(&terms, 1)) == (size + 1) / 2);
}

static void
add_edge(Terms *terms, int a, int b)
{
	add(terms, cqa_and(circuit, choice(a, 0), choice(b, 1)), 1);
	add(terms, cqa_and(circuit, choice(a, 1), choice(b, 0)), 1);
}

/* A random graph.  The best cut of a small one is found by trying all of them. */
static void
cut(int size, int percent)
{
	uint64 *neighbours = palloc0(size * sizeof(uint64));
	Terms terms = {0};
	int64 found;
	int64 best = 0;

	for (int a = 0; a < size; a++)
	{
		cqa_add_block(circuit, 2, NULL);
		for (int b = 0; b < a; b++)
		{
			if (draw(0, 99) >= percent)
				continue;
			add_edge(&terms, a, b);
			neighbours[a] |= UINT64CONST(1) << (b % 64);
		}
	}
	found = extreme(1, sum_of(&terms), any_of(&terms, 1));
	for (uint64 side = 0; size <= 22 && side < UINT64CONST(1) << (size - 1); side++)
	{
		int64 crossing = 0;

		for (int a = 0; a < size; a++)
			crossing +=
				__builtin_popcountll(neighbours[a] & (side >> a & 1 ? ~side : side));
		best = Max(best, crossing);
	}
	CHECK(size <= 22 ? found == best : found > (int64) terms.count / 4);
}

static void
sparse_cut(int size)
{
	cut(size, 20);
}

static void
dense_cut(int size)
{
	cut(size, 50);
}

/* One more pigeon than holes cannot be seated, and one fewer can. */
static void
pigeons(int size)
{
	CqaCond apart = CQA_TRUE;

	for (int a = 0; a <= size; a++)
	{
		CHECK(can_hold(apart));
		cqa_add_block(circuit, size, NULL);
		for (int b = 0; b < a; b++)
			for (int hole = 0; hole < size; hole++)
				apart = cqa_and(
					circuit, apart,
					cqa_not(cqa_and(circuit, choice(a, hole), choice(b, hole))));
	}
	CHECK(!can_hold(apart));
}

/* Clauses that a planted repair satisfies.  Most have three choices, and a few many. */
static void
planted_clauses(int size)
{
	CqaRepair *planted = cqa_sample_repair(circuit, 77);
	CqaCond all = CQA_TRUE;

	for (int i = 0; i < size; i++)
		coin();
	for (int i = 0; i < 4 * size; i++)
	{
		CqaCond clause = CQA_FALSE;

		for (int j = i % 100 == 0 ? 20 : 3; j > 0; j--)
			clause = cqa_or(circuit, clause, choice(draw(0, size - 1), draw(0, 1)));
		if (cqa_holds(circuit, clause, planted))
			all = cqa_and(circuit, all, clause);
	}
	CHECK(can_hold(all));
}

/* Many questions, each about a few blocks of a large circuit. */
static void
tiny(int size)
{
	for (int i = 0; i < size; i++)
	{
		CqaCond a = coin();
		CqaCond b = coin();
		CqaCond both = cqa_and(circuit, a, b);
		CqaCond either = cqa_or(circuit, both, cqa_or(circuit, cqa_not(a), cqa_not(b)));

		CHECK(!cqa_can_hold(circuit, cqa_not(either), NULL));
		CHECK(cqa_can_hold(circuit, both, NULL));
		CHECK(cqa_share_of(circuit, both) == 0.25);
	}
}

/* One block of many choices folds, and has a case for each. */
static void
cases(int size)
{
	uint32 block = cqa_add_block(circuit, size, NULL);
	CqaCond *conds = palloc(size * sizeof(CqaCond));
	List *found;

	for (int i = 0; i < size; i++)
		conds[i] = choice(block, i);
	CHECK(cqa_any(circuit, conds, size) == CQA_TRUE);
	CHECK(cqa_and(circuit, conds[0], conds[1]) == CQA_FALSE);
	CHECK(cqa_list_cases(circuit, conds, size, CQA_TRUE, size, &found));
	CHECK(list_length(found) == size);
	for (int i = 0; i < size; i++)
		conds[i] = coin();
	CHECK(!cqa_list_cases(circuit, conds, size, cqa_any(circuit, conds, size), 4096,
						  &found));
	CHECK(
		cqa_list_cases(circuit, conds, 12, cqa_any(circuit, conds, 12), 4096, &found));
	CHECK(list_length(found) == 4095);
	CHECK(cqa_list_cases(circuit, &(CqaCond){cqa_any(circuit, conds, size)}, 1,
						 CQA_TRUE, 2, &found));
	CHECK(list_length(found) == 2);
}

/* HAVING: is a group's sum above the average of all?  Some lie near the border. */
static void
having(int size)
{
	Terms all = {0};
	CqaSum *total;
	int64 most = 0;

	for (int i = 0; i < 2 * size; i++)
	{
		add(&all, coin(), draw(1, 1000));
		most += cqa_small_value(all.terms[i].weight);
	}
	add(&all, CQA_TRUE, 19 * most);
	total = sum_of(&all);
	for (int i = 0; i < size; i++)
	{
		CqaTerm *own = &all.terms[2 * i];
		int64 a = cqa_small_value(own[0].weight);
		int64 b = cqa_small_value(own[1].weight);
		CqaSum *excess = linear(20 * size, cqa_sum(circuit, own, 2), -1, total);
		CqaCond kept =
			cqa_and(circuit, own[0].cond, cqa_sum_is_positive(circuit, excess));

		CHECK(can_hold(kept) == ((20 * (int64) size - 1) * (a + b) > 19 * most));
		CHECK(can_hold(cqa_not(kept)));
	}
}

/* Rank: each block puts one of two rivals ahead, and two blocks together one more. */
static void
rank(int size)
{
	Terms ahead = {0};
	CqaCond first = coin();
	CqaCond previous = first;
	CqaSum *count;

	for (int i = 0; i < size; i++)
	{
		CqaCond next = coin();

		add(&ahead, cqa_and(circuit, previous, next), 1);
		add(&ahead, cqa_not(next), 1);
		previous = next;
	}
	count = sum_of(&ahead);
	for (int n = size / 2 - 5; n < size / 2 + 5; n++)
	{
		CqaCond within = cqa_not(exceeds(count, n));

		CHECK(can_hold(cqa_and(circuit, first, within)) == (n >= (size + 1) / 2));
		CHECK(can_hold(cqa_or(circuit, cqa_and(circuit, cqa_not(first), within),
							  exceeds(count, size))) == (n >= size / 2));
	}
}

/* Of some rows, each there or not, the best total of those below half their average. */
static int64
best_below_average(const int64 *quantities, const int64 *prices, int count, int sign)
{
	int64 best = PG_INT64_MIN;

	for (uint32 there = 0; there < (uint32) 1 << count; there++)
	{
		int64 total = 500;
		int64 rows = 20 + __builtin_popcount(there);
		int64 value = 0;

		for (int i = 0; i < count; i++)
			total += (there >> i & 1) * quantities[i];
		for (int i = 0; i < count; i++)
			value +=
				(there >> i & 1) && 2 * quantities[i] * rows < total ? prices[i] : 0;
		best = Max(best, sign * value);
	}
	return sign * best;
}

/* TPC-H query 17: terms under thresholds that read the other rows of their part. */
static void
below_average(int size)
{
	Terms terms = {0};
	int64 best = 0;

	for (int part = 0; part < size; part++)
	{
		int count = draw(3, 18);
		int64 quantities[18];
		int64 prices[18];
		Terms values = {0};
		Terms rows = {0};
		CqaSum *total;
		CqaSum *number;

		for (int i = 0; i < count; i++)
		{
			quantities[i] = draw(1, 50);
			prices[i] = draw(1, 100000);
			add(&values, coin(), quantities[i]);
			add(&rows, values.terms[i].cond, 1);
		}
		add(&values, CQA_TRUE, 500);
		add(&rows, CQA_TRUE, 20);
		total = sum_of(&values);
		number = sum_of(&rows);
		for (int i = 0; i < count; i++)
			add(&terms,
				cqa_and(circuit, rows.terms[i].cond,
						exceeds(linear(1, total, -2 * quantities[i], number), 0)),
				prices[i]);
		best += best_below_average(quantities, prices, count, 1);
	}
	CHECK(extreme(1, sum_of(&terms), any_of(&terms, 1)) == best);
	CHECK(extreme(-1, sum_of(&terms), any_of(&terms, 1)) > 0);
}

/*
 * TPC-H query 15: can a supplier have the greatest revenue?  Some rows belong to one of
 * two suppliers.  The others' revenues just fit below the first's in a planted repair.
 */
static void
greatest(int size)
{
	CqaRepair *planted = cqa_sample_repair(circuit, 77);
	Terms *revenues = palloc0(size * sizeof(Terms));
	CqaSum **sums = palloc(size * sizeof(CqaSum *));

	for (int i = 0; i < 20 * size; i++)
	{
		CqaCond row = coin();
		int64 weight = draw(1000, 100000);

		add(&revenues[i % size], row, weight);
		if (draw(0, 9) == 0)
			add(&revenues[draw(0, size - 1)], cqa_not(row), weight);
	}
	for (int i = 0; i < size; i++)
	{
		add(&revenues[i], CQA_TRUE, -value_in(sum_of(&revenues[i]), planted));
		add(&revenues[i], CQA_TRUE, i == 0 ? 0 : -draw(0, i % 2 == 0 ? 1000 : 2000000));
		sums[i] = sum_of(&revenues[i]);
	}
	for (int i = 0; i < size; i++)
	{
		CqaCond top = CQA_TRUE;

		for (int j = 0; j < size; j++)
			top = cqa_and(circuit, top, exceeds(linear(1, sums[i], -1, sums[j]), -1));
		CHECK(can_hold(top) || i > 0);
		CHECK(can_hold(cqa_not(top)));
	}
}

/*
 * TPC-H query 22: ten customers count if their balance is above the average.  Their
 * rows weigh on the average too, and count for themselves in the other terms.
 */
static void
above_average(int size)
{
	Terms values = {0};
	Terms rows = {0};
	Terms terms = {0};
	CqaSum *total;
	CqaSum *number;
	CqaSum *sum;
	CqaCond *above = palloc(10 * sizeof(CqaCond));

	for (int i = 0; i < size; i++)
	{
		add(&values, coin(), draw(0, 1000000));
		add(&rows, values.terms[i].cond, 1);
		if (i < 20)
			add(&terms, values.terms[i].cond ^ draw(0, 1), draw(100000, 1000000));
	}
	add(&values, CQA_TRUE, 500000 * (int64) 10 * size);
	add(&rows, CQA_TRUE, 10 * size);
	total = sum_of(&values);
	number = sum_of(&rows);
	for (int i = 0; i < 10; i++)
	{
		int64 balance = 488000 + 2500 * i;

		above[i] = exceeds(linear(balance, number, -1, total), 0);
		add(&terms, cqa_and(circuit, above[i], i % 2 ? CQA_TRUE : rows.terms[i].cond),
			balance);
	}
	sum = sum_of(&terms);

	/* The thresholds are ordered, so the optimum lies in one of eleven bands. */
	for (int sign = -1; sign <= 1; sign += 2)
	{
		int64 best = PG_INT64_MIN;

		for (int i = 0; i <= 10; i++)
		{
			CqaCond within = cqa_and(circuit, i > 0 ? cqa_not(above[i - 1]) : CQA_TRUE,
									 i < 10 ? above[i] : CQA_TRUE);
			int64 value;

			within = cqa_and(circuit, within, any_of(&terms, 1));
			value = can_hold(within) ? sign * extreme(sign, sum, within) : best;
			best = Max(best, value);
		}
		CHECK(sign * extreme(sign, sum, any_of(&terms, 1)) == best);
	}
}

/* A count of independent rows: its values, their shares, and one that is skipped. */
static void
binomial(int size)
{
	Terms rows = {0};
	Terms steps = {0};
	CqaTerm *values;
	CqaSum *count;
	double expected = ldexp(1, -size);

	for (int i = 0; i < size; i++)
	{
		add(&rows, coin(), 1);
		add(&steps, rows.terms[i].cond, i == 0 ? 1 : 3 * draw(1, 3));
	}
	count = sum_of(&rows);
	CHECK(cqa_sum_values(circuit, count, size, &values) == 0);
	CHECK(cqa_sum_values(circuit, count, size + 1, &values) == (Size) size + 1);
	for (int i = 0; i <= size; i++)
	{
		CHECK(same_number(values[i].weight, cqa_number(i)));
		if (i % 10 == 0)
		{
			CHECK(can_hold(values[i].cond));
			CHECK(fabs(cqa_share_of(circuit, values[i].cond) / expected - 1) < 1e-12);
		}
		expected = expected * (size - i) / (i + 1);
	}
	CHECK(can_hold(equals(sum_of(&steps), 3 * size + 1)));
	CHECK(!can_hold(equals(sum_of(&steps), 3 * size + 2)));
}

/* How often neighbours in a ring differ is even, and branching would take too long. */
static void
ring(int size)
{
	Terms terms = {0};
	CqaTerm *values;

	for (int i = 0; i < size; i++)
		coin();
	for (int i = 0; i < size; i++)
		add_edge(&terms, i, (i + 1) % size);
	CHECK(cqa_sum_values(circuit, sum_of(&terms), size, &values) ==
		  (Size) size / 2 + 1);
	for (int i = 0; i <= size / 2; i++)
		CHECK(same_number(values[i].weight, cqa_number(2 * i)));
}

/* TPC-H query 13: how many customers have two orders?  Three orders lie between two. */
static void
count_of_counts(int size)
{
	Terms terms = {0};

	for (int i = 0; i < 3 * size; i++)
		coin();
	for (int customer = 0; customer < size; customer++)
	{
		Terms orders = {0};
		CqaTerm *values;

		for (int i = 0; i < 3; i++)
		{
			add(&orders, choice(i * size + customer, 0), 1);
			add(&orders, choice(i * size + (customer + 1) % size, 1), 1);
		}
		CHECK(cqa_sum_values(circuit, sum_of(&orders), 16, &values) == 7);
		add(&terms, values[2].cond, 1);
	}

	/* Three customers running can pass on one order each, and the fourth gets three. */
	CHECK(extreme(1, sum_of(&terms), any_of(&terms, 1)) == size * 3 / 4);
	CHECK(extreme(-1, sum_of(&terms), any_of(&terms, 1)) == 1);
}

/* The share of a threshold with large weights: by symmetry, an odd total is split. */
static void
majority(int size)
{
	Terms terms = {0};
	int64 total = 1;

	add(&terms, coin(), 1);
	for (int i = 1; i < size; i++)
	{
		add(&terms, coin(), 2 * draw(1, 1000000000));
		total += cqa_small_value(terms.terms[i].weight);
	}
	CHECK(cqa_share_of(circuit, exceeds(sum_of(&terms), total / 2)) == 0.5);
}

/* The best total of rows whose costs stay within a limit, also found by a table. */
static void
knapsack(int size)
{
	int limit = 200 * size;
	int64 *best = cqa_alloc0(limit + 1, sizeof(int64));
	Terms values = {0};
	Terms costs = {0};

	for (int i = 0; i < size; i++)
	{
		int64 value = draw(1, 100000);
		int cost = draw(1, 1000);

		add(&values, coin(), value);
		add(&costs, values.terms[i].cond, cost);
		for (int j = limit; j >= cost; j--)
			best[j] = Max(best[j], best[j - cost] + value);
	}
	CHECK(extreme(1, sum_of(&values), cqa_not(exceeds(sum_of(&costs), limit))) ==
		  best[limit]);
}

/* A total of large weights is exactly what it is in a planted repair. */
static void
exact_total(int size)
{
	Terms terms = {0};
	CqaSum *sum;

	for (int i = 0; i < size; i++)
		add(&terms, coin(), draw(1, 10000));
	sum = sum_of(&terms);
	CHECK(can_hold(equals(sum, value_in(sum, cqa_sample_repair(circuit, 77)))));
}

/* Rows of a large group join a few wide blocks, of which each choice has many rows. */
static void
many_hubs(int size)
{
	CqaRepair *planted = cqa_sample_repair(circuit, 77);
	int nhubs = size / 600 + 1;
	Terms terms = {0};
	int64 best = 0;

	for (int i = 0; i < nhubs + size / 4; i++)
		cqa_add_block(circuit, i < nhubs && i % 8 == 0 ? 30 : 2, NULL);
	for (int i = 0; i < size; i++)
	{
		CqaCond cond = cqa_and(circuit, coin(), choice(draw(0, nhubs - 1), draw(0, 1)));
		int64 weight = draw(1, 100000);

		if (draw(0, 3) == 0)
			cond = cqa_and(circuit, cond,
						   choice(nhubs + draw(0, size / 4 - 1), draw(0, 1)));
		add(&terms, cond, cqa_holds(circuit, cond, planted) ? weight : -weight);
		best += cqa_holds(circuit, cond, planted) ? weight : 0;
	}
	CHECK(extreme(1, sum_of(&terms), any_of(&terms, 1)) == best);
}

/* TPC-H query 1: the conflicts of one group under many weightings. */
static void
weightings(int size)
{
	for (int i = 0; i < size / 2; i++)
		coin();
	for (int round = 0; round < 16; round++)
	{
		Terms terms = {0};
		int64 best = 0;

		for (int i = 0; i < size / 2; i++)
		{
			int64 a = draw(-1000, 100000);
			int64 b = i % 2 == 0 ? draw(-1000, 100000) : 0;

			add(&terms, choice(i, 0), a);
			add(&terms, i % 2 == 0 ? choice(i, 1) : CQA_FALSE, b);
			best += Max(a, b);
		}
		CHECK(extreme(1, sum_of(&terms), any_of(&terms, 1)) == best);
	}
}

/* A quotient whose parts are beyond 62 bits, in a group that would rather vanish. */
static void
huge_ratio(int size)
{
	const int64 scale = INT64CONST(1) << 60;
	Terms values = {0};
	Terms counts = {0};
	int64 most = PG_INT64_MIN;
	CqaSum *total;
	CqaSum *count;
	CqaRepair *best;

	for (int i = 0; i < size; i++)
	{
		int64 value = draw(-1000000, -1);

		add(&values, coin(), value);
		add(&counts, values.terms[i].cond, 8);
		most = Max(most, value);
	}
	total = sum_of(&values);
	count = sum_of(&counts);
	best = cqa_maximise_ratio(circuit, linear(scale, total, 0, total),
							  linear(scale, count, 0, count), any_of(&counts, 1));
	CHECK(8 * value_in(total, best) == most * value_in(count, best));
}

/* A long count can be a third of its rows, but one in steps of 3 skips values. */
static void
exact_count(int size)
{
	Terms rows = {0};
	Terms steps = {0};

	for (int i = 0; i < size; i++)
	{
		add(&rows, coin(), 1);
		add(&steps, rows.terms[i].cond, i == 0 ? 1 : 3);
	}
	CHECK(can_hold(equals(sum_of(&rows), size / 3)));
	CHECK(!can_hold(equals(sum_of(&steps), size / 2 * 3 + 2)));
}

#define WORKLOAD(name)                                                                 \
	{                                                                                  \
#name, name                                                                    \
	}

static const struct
{
	const char *name;
	void (*check)(int size);
} workloads[] = {
	WORKLOAD(independent),
	WORKLOAD(two_groups),
	WORKLOAD(rare_rows),
	WORKLOAD(rounding),
	WORKLOAD(average),
	WORKLOAD(narrow_star),
	WORKLOAD(wide_star),
	WORKLOAD(band),
	WORKLOAD(chain),
	WORKLOAD(shared_or),
	WORKLOAD(distinct),
	WORKLOAD(sparse_cut),
	WORKLOAD(dense_cut),
	WORKLOAD(pigeons),
	WORKLOAD(planted_clauses),
	WORKLOAD(tiny),
	WORKLOAD(cases),
	WORKLOAD(having),
	WORKLOAD(rank),
	WORKLOAD(below_average),
	WORKLOAD(greatest),
	WORKLOAD(above_average),
	WORKLOAD(binomial),
	WORKLOAD(ring),
	WORKLOAD(count_of_counts),
	WORKLOAD(majority),
	WORKLOAD(huge_ratio),
	WORKLOAD(exact_count),
	WORKLOAD(weightings),
	WORKLOAD(knapsack),
	WORKLOAD(exact_total),
	WORKLOAD(many_hubs),
};

void
check_workload(const char *name, int size)
{
	circuit = cqa_circuit_create(128);
	for (int i = 0; i < (int) lengthof(workloads); i++)
	{
		if (strcmp(workloads[i].name, name) == 0)
		{
			workloads[i].check(size);
			return;
		}
	}
	elog(ERROR, "no workload is named \"%s\"", name);
}
