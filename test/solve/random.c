/*
 * random.c
 *	  Every function of the interface, against the listing of all repairs.
 *
 * Each condition and sum is made twice: in the circuit, and as its value in each
 * repair, computed here from its definition in 128 bits.
 */
#include "postgres.h"

#include "solve/circuit.h"
#include "solve/search.h"

#include <math.h>

#include "module.h"

#define MAX_BLOCKS 10
#define MAX_REPAIRS 600
#define MAX_CONDS 160
#define MAX_SUMS 64
#define MAX_INPUTS 14

typedef struct Cond
{
	CqaCond cond;
	bool truth[MAX_REPAIRS];
} Cond;

typedef struct Sum
{
	CqaSum *sum;
	int depth; /* of combinations, which must not overflow */
	int128 *values;
} Sum;

typedef struct World
{
	CqaCircuit *circuit;
	int nblocks;
	int nchoices[MAX_BLOCKS];
	int strides[MAX_BLOCKS];
	int nrepairs;
	CqaNumber copies[MAX_REPAIRS];
	CqaRepair *repairs[MAX_REPAIRS];
	Cond conds[MAX_CONDS];
	int nconds;
	Sum sums[MAX_SUMS];
	int nsums;
	int weight_style;
} World;

static CqaNumber
number_of(int128 value)
{
	const int64 base = INT64CONST(1) << 50;

	if (value >= PG_INT64_MIN && value <= PG_INT64_MAX)
		return value % 5 == 0 ? cqa_number_from_numeric(int64_to_numeric((int64) value))
							  : cqa_number((int64) value);
	return cqa_number_add(
		cqa_number_multiply(number_of(value / base), cqa_number(base)),
		cqa_number((int64) (value % base)));
}

static int
choice_of(const World *w, int repair, int block)
{
	return repair / w->strides[block] % w->nchoices[block];
}

static int
index_of(World *w, const CqaRepair *repair)
{
	int index = 0;

	for (int block = 0; block < w->nblocks; block++)
	{
		int taken = 0;

		for (int choice = 0; choice < w->nchoices[block]; choice++)
		{
			if (!cqa_holds(w->circuit, cqa_choice(w->circuit, block, choice), repair))
				continue;
			index += choice * w->strides[block];
			taken++;
		}
		CHECK(taken == 1);
	}
	return index;
}

static void
add_blocks(World *w)
{
	int wanted = draw(1, MAX_BLOCKS + 6);
	bool many_copies = draw(0, 4) == 0;

	w->nrepairs = 1;
	w->copies[0] = cqa_number(1);
	while (w->nblocks < Min(wanted, MAX_BLOCKS))
	{
		int count = draw(0, 3) > 0 ? 2 : draw(0, 20) > 0 ? draw(1, 5) : draw(6, 90);
		bool has_copies = many_copies || draw(0, 2) == 0;
		uint32 copies[90];

		if (w->nrepairs * count > MAX_REPAIRS)
			break;
		for (int choice = count - 1; choice >= 0; choice--)
		{
			copies[choice] = has_copies ? draw(1, many_copies ? PG_UINT32_MAX : 4) : 1;
			for (int i = 0; i < w->nrepairs; i++)
				w->copies[choice * w->nrepairs + i] =
					cqa_number_multiply(w->copies[i], cqa_number(copies[choice]));
		}
		CHECK(cqa_add_block(w->circuit, count, has_copies ? copies : NULL) ==
			  w->nblocks);
		w->strides[w->nblocks] = w->nrepairs;
		w->nchoices[w->nblocks++] = count;
		w->nrepairs *= count;
	}
	for (int i = 0; i < w->nrepairs; i++)
	{
		w->repairs[i] = cqa_repair_create(w->circuit, w->nblocks);
		for (int block = 0; block < w->nblocks; block++)
			w->repairs[i]->choices[w->repairs[i]->count++] =
				(CqaChoice){block, choice_of(w, i, block)};
	}
}

static void
make_choice(World *w, int block, int choice, Cond *result)
{
	result->cond = cqa_choice(w->circuit, block, choice);
	for (int i = 0; i < w->nrepairs; i++)
		result->truth[i] = choice_of(w, i, block) == choice;
}

static void
negate(const World *w, Cond *cond)
{
	cond->cond = cqa_not(cond->cond);
	for (int i = 0; i < w->nrepairs; i++)
		cond->truth[i] = !cond->truth[i];
}

/* A choice or an earlier condition, negated or not. */
static void
pick(World *w, int choice_percent, Cond *result)
{
	int block = draw(0, w->nblocks - 1);

	if (w->nconds == 0 || draw(0, 99) < choice_percent)
		make_choice(w, block, draw(0, w->nchoices[block] - 1), result);
	else
		*result = w->conds[draw(0, w->nconds - 1)];
	if (draw(0, 3) == 0)
		negate(w, result);
}

static void
join(const World *w, bool is_or, const Cond *input, Cond *result)
{
	for (int i = 0; i < w->nrepairs; i++)
		if (input->truth[i] == is_or)
			result->truth[i] = is_or;
}

/* The inputs of a long OR are ANDs, or it would nearly always be true. */
static void
make_gate(World *w, bool is_or, int count, int choice_percent, Cond *result)
{
	CqaCond inputs[MAX_INPUTS];
	CqaCond folded = is_or ? CQA_FALSE : CQA_TRUE;
	Cond input;

	memset(result->truth, !is_or, sizeof(result->truth));
	for (int i = 0; i < count; i++)
	{
		if (count > 4 && is_or)
			make_gate(w, false, draw(1, 4), choice_percent, &input);
		else
			pick(w, choice_percent, &input);
		join(w, is_or, &input, result);
		inputs[i] = input.cond;
		folded = (is_or ? cqa_or : cqa_and)(w->circuit, folded, input.cond);
	}
	result->cond =
		draw(0, 1) ? folded : (is_or ? cqa_any : cqa_all)(w->circuit, inputs, count);
}

static int128
draw_weight(const World *w)
{
	switch (draw(0, 5) > 0 ? w->weight_style : draw(0, w->weight_style))
	{
		case 0:
			return 1;
		case 1:
			return draw(-4, 4);
		case 2:
			return draw(-1000000, 1000000);
		case 3:
			return draw(-2, 2) * (int128) (CQA_SMALL_LIMIT / 2) + draw(-2, 2);
		default:
			return ((int128) draw(-1000, 1000) << 70) + draw(-5, 5);
	}
}

/* "lift" is added to it. */
static void
make_sum(World *w, int count, int128 lift, Sum *result)
{
	CqaTerm terms[3 * MAX_INPUTS + 91] = {{CQA_TRUE, number_of(lift)}};
	int choice_percent = draw(0, 1) ? 100 : 60;
	int block = draw(0, w->nblocks - 1);
	int nwhole = draw(0, 3) == 0 ? w->nchoices[block] : 0;

	*result = (Sum){.values = palloc(w->nrepairs * sizeof(int128))};
	for (int i = 0; i < w->nrepairs; i++)
		result->values[i] = lift;
	for (int i = 0; i < count + nwhole; i++)
	{
		int128 weight = draw_weight(w);
		Cond cond;

		if (i < nwhole)
			make_choice(w, block, i, &cond);
		else
			make_gate(w, false, draw(0, 1) ? 1 : draw(1, 3), choice_percent, &cond);
		terms[i + 1] = (CqaTerm){cond.cond, number_of(weight)};
		for (int j = 0; j < w->nrepairs; j++)
			result->values[j] += cond.truth[j] ? weight : 0;
	}
	result->sum = cqa_sum(w->circuit, terms, count + nwhole + 1);
}

static void
combine(World *w, int128 a, const Sum *x, int128 b, const Sum *y, Sum *result)
{
	int128 *values = palloc(w->nrepairs * sizeof(int128));

	for (int i = 0; i < w->nrepairs; i++)
		values[i] = a * x->values[i] + b * y->values[i];
	*result =
		(Sum){cqa_sum_combine(w->circuit, number_of(a), x->sum, number_of(b), y->sum),
			  Max(x->depth, y->depth) + 1, values};
}

static void
make_constant(World *w, int128 value, Sum *result)
{
	*result = (Sum){cqa_sum(w->circuit, &(CqaTerm){CQA_TRUE, number_of(value)}, 1), 0,
					palloc(w->nrepairs * sizeof(int128))};
	for (int i = 0; i < w->nrepairs; i++)
		result->values[i] = value;
}

static const Sum *
some_sum(World *w)
{
	Sum *sum = &w->sums[w->nsums];
	const Sum *x = &w->sums[draw(0, Max(w->nsums - 1, 0))];
	const Sum *y = &w->sums[draw(0, Max(w->nsums - 1, 0))];

	if (w->nsums == MAX_SUMS || (w->nsums > 0 && draw(0, 2) == 0))
		return x;
	if (w->nsums > 0 && draw(0, 2) == 0 && Max(x->depth, y->depth) < 4)
		combine(w, draw(-3, 3), x, draw(-3, 3), y, sum);
	else
		make_sum(w, draw(0, (draw(0, 2) > 0 ? 1 : 3) * MAX_INPUTS), draw_weight(w),
				 sum);
	w->nsums++;
	return sum;
}

/* The sum exceeds, or nearly, its value in some repair. */
static void
make_threshold(World *w, Cond *result)
{
	const Sum *sum = some_sum(w);
	Sum bound;
	Sum excess;

	make_constant(w, sum->values[draw(0, w->nrepairs - 1)] - draw(0, 1), &bound);
	combine(w, 1, sum, -1, &bound, &excess);
	result->cond = cqa_sum_is_positive(w->circuit, excess.sum);
	for (int i = 0; i < w->nrepairs; i++)
		result->truth[i] = excess.values[i] > 0;
}

static void
check_justification(World *w, const Cond *cond, int repair)
{
	CqaChoice *choices;
	Size count = cqa_justify(w->circuit, cond->cond, w->repairs[repair], &choices);

	for (Size j = 0; j < count; j++)
		CHECK(choices[j].choice == choice_of(w, repair, choices[j].block));
	for (int i = 0; i < w->nrepairs; i++)
	{
		bool agrees = true;

		for (Size j = 0; j < count; j++)
			agrees &= choices[j].choice == choice_of(w, i, choices[j].block);
		CHECK(!agrees || cond->truth[i]);
	}
}

static bool
is_block(uint32 block, void *argument)
{
	return block == *(int *) argument;
}

/* The exact share lies within half a unit of the last place. */
static void
check_share(double share, CqaNumber part, CqaNumber whole)
{
	int exponent;
	int64 mantissa = (int64) ldexp(frexp(share, &exponent), 53);
	int below = mantissa == INT64CONST(1) << 52 ? 1 : 2;

	CHECK((share == 0) == (cqa_number_sign(part) == 0));
	if (share == 0)
		return;
	for (int bits = 55 - exponent; bits > 0; bits -= 60)
		part = cqa_number_multiply(part, cqa_number(INT64CONST(1) << Min(bits, 60)));
	CHECK(cqa_number_compare(
			  part, cqa_number_multiply(whole, cqa_number(4 * mantissa - below))) >= 0);
	CHECK(cqa_number_compare(
			  part, cqa_number_multiply(whole, cqa_number(4 * mantissa + 2))) <= 0);
}

static void
check_cond(World *w, const Cond *cond)
{
	CqaNumber part = cqa_number(0);
	CqaNumber whole = part;
	int block = draw(0, w->nblocks - 1);
	bool mentioned = cqa_mentions(w->circuit, cond->cond, is_block, &block);
	CqaRepair *repair = cqa_sample_repair(w->circuit, draw(0, 5));

	CHECK(cqa_holds(w->circuit, cond->cond, repair) ==
		  cond->truth[index_of(w, repair)]);
	for (int i = 0; i < w->nrepairs; i++)
	{
		whole = cqa_number_add(whole, w->copies[i]);
		part = cond->truth[i] ? cqa_number_add(part, w->copies[i]) : part;
		CHECK(mentioned ||
			  cond->truth[i] ==
				  cond->truth[i - choice_of(w, i, block) * w->strides[block]]);
	}
	check_share(cqa_share_of(w->circuit, cond->cond), part, whole);
	CHECK(cqa_can_hold(w->circuit, cond->cond, draw(0, 1) ? NULL : &repair) ==
		  (cqa_number_sign(part) > 0));
	CHECK(cqa_can_hold(w->circuit, cond->cond, &repair) == (cqa_number_sign(part) > 0));
	if (cqa_number_sign(part) == 0)
		return;
	CHECK(cond->truth[index_of(w, repair)]);
	check_justification(w, cond, index_of(w, repair));
}

static void
check_maximum(World *w, const Sum *sum, const Cond *given)
{
	CqaRepair *repair = cqa_maximise(w->circuit, sum->sum, given->cond);
	int best = repair != NULL ? index_of(w, repair) : -1;
	CqaNumber low;
	CqaNumber high;

	cqa_sum_outer_bounds(w->circuit, sum->sum, &low, &high);
	CHECK(best < 0 || given->truth[best]);
	for (int i = 0; i < w->nrepairs; i++)
	{
		CHECK(!given->truth[i] || (best >= 0 && sum->values[i] <= sum->values[best]));
		CHECK(cqa_number_compare(low, number_of(sum->values[i])) <= 0);
		CHECK(cqa_number_compare(high, number_of(sum->values[i])) >= 0);
	}
}

static void
check_ratio(World *w, const Sum *dividend, const Cond *given)
{
	const Sum *divisor = some_sum(w);
	Cond both = *given;
	CqaRepair *repair;
	int best;

	both.cond =
		cqa_and(w->circuit, given->cond, cqa_sum_is_positive(w->circuit, divisor->sum));
	repair = cqa_maximise_ratio(w->circuit, dividend->sum, divisor->sum, both.cond);
	best = repair != NULL ? index_of(w, repair) : -1;
	CHECK(best < 0 || (given->truth[best] && divisor->values[best] > 0));
	for (int i = 0; i < w->nrepairs; i++)
	{
		if (!given->truth[i] || divisor->values[i] <= 0)
			continue;
		CHECK(best >= 0);
		CHECK(cqa_number_compare(cqa_number_multiply(number_of(dividend->values[i]),
													 number_of(divisor->values[best])),
								 cqa_number_multiply(number_of(dividend->values[best]),
													 number_of(divisor->values[i]))) <=
			  0);
	}
}

static void
check_cases(World *w, const Cond *given)
{
	int count = draw(0, 7);
	int limit = draw(0, 24);
	CqaCond conds[7];
	int patterns[MAX_REPAIRS] = {0};
	bool seen[1 << 7] = {0};
	int distinct = 0;
	List *cases;

	for (int j = 0; j < count; j++)
	{
		Cond cond;

		pick(w, 30, &cond);
		conds[j] = cond.cond;
		for (int i = 0; i < w->nrepairs; i++)
			patterns[i] |= cond.truth[i] << j;
	}
	for (int i = 0; i < w->nrepairs; i++)
	{
		distinct += given->truth[i] && !seen[patterns[i]];
		seen[patterns[i]] |= given->truth[i];
	}
	CHECK(cqa_list_cases(w->circuit, conds, count, given->cond, limit, &cases) ==
		  (distinct <= limit));
	if (distinct > limit)
		return;
	CHECK(list_length(cases) == distinct);
	for (int j = 0; j < distinct; j++)
	{
		const CqaCase *one = list_nth(cases, j);
		int own = index_of(w, one->repair);

		CHECK(given->truth[own] && seen[patterns[own]]);
		seen[patterns[own]] = false;
		for (int i = j % 3; i < w->nrepairs; i += 1 + w->nrepairs / 100)
			CHECK(!given->truth[i] || cqa_holds(w->circuit, one->cond, w->repairs[i]) ==
										  (patterns[i] == patterns[own]));
	}
}

static int
compare_values(const void *a, const void *b)
{
	return (*(int128 *) a > *(int128 *) b) - (*(int128 *) a < *(int128 *) b);
}

/* The conditions on the values join the others, to be used in later questions. */
static void
check_values(World *w, const Sum *sum)
{
	int128 *sorted = palloc(w->nrepairs * sizeof(int128));
	int limit = draw(0, 40);
	int distinct = 0;
	CqaTerm *values;

	memcpy(sorted, sum->values, w->nrepairs * sizeof(int128));
	qsort(sorted, w->nrepairs, sizeof(int128), compare_values);
	for (int i = 0; i < w->nrepairs; i++)
		if (i == 0 || sorted[i] != sorted[distinct - 1])
			sorted[distinct++] = sorted[i];
	CHECK(cqa_sum_values(w->circuit, sum->sum, limit, &values) ==
		  (distinct <= limit ? distinct : 0));
	for (int j = 0; distinct <= limit && j < distinct; j++)
	{
		Cond *cond = &w->conds[w->nconds];

		CHECK(same_number(values[j].weight, number_of(sorted[j])));
		if (draw(0, distinct) > 1)
			continue;
		cond->cond = values[j].cond;
		for (int i = 0; i < w->nrepairs; i++)
		{
			cond->truth[i] = sum->values[i] == sorted[j];
			CHECK(cqa_holds(w->circuit, cond->cond, w->repairs[i]) == cond->truth[i]);
		}
		w->nconds += w->nconds < MAX_CONDS / 2;
	}
}

static void
check_assuming(World *w, const Cond *known)
{
	Cond cond;
	CqaCond rest;

	make_gate(w, false, draw(1, 4), 50, &cond);
	rest = cqa_assuming(w->circuit, cqa_and(w->circuit, cond.cond, known->cond),
						known->cond);
	CHECK(known->cond == CQA_FALSE ||
		  cqa_assuming(w->circuit, known->cond, known->cond) == CQA_TRUE);
	for (int i = 0; i < w->nrepairs; i++)
		CHECK(!known->truth[i] ||
			  cqa_holds(w->circuit, rest, w->repairs[i]) == cond.truth[i]);
}

/* Counts thresholds that all read the first block, as those of a rank do. */
static void
check_rivals(World *w, const Cond *given)
{
	CqaTerm passed[MAX_INPUTS];
	Sum count = {.values = palloc0(w->nrepairs * sizeof(int128))};

	for (int j = 0; j < MAX_INPUTS; j++)
	{
		CqaTerm terms[4] = {{CQA_TRUE, cqa_number(-10)}};
		int64 weights[4];
		Cond choices[4];

		for (int t = 1; t < 4; t++)
		{
			int block = t == 1 ? 0 : draw(0, w->nblocks - 1);

			make_choice(w, block, t == 1 ? 0 : draw(0, w->nchoices[block] - 1),
						&choices[t]);
			weights[t] = draw(6, 10);
			terms[t] = (CqaTerm){choices[t].cond, cqa_number(weights[t])};
		}
		passed[j] =
			(CqaTerm){cqa_sum_is_positive(w->circuit, cqa_sum(w->circuit, terms, 4)),
					  cqa_number(j % 2 == 0 ? 1 : -1)};
		for (int i = 0; i < w->nrepairs; i++)
		{
			int64 total = 0;

			for (int t = 1; t < 4; t++)
				total += choices[t].truth[i] ? weights[t] : 0;
			count.values[i] += total <= 10 ? 0 : j % 2 == 0 ? 1 : -1;
		}
	}
	count.sum = cqa_sum(w->circuit, passed, MAX_INPUTS);
	check_maximum(w, &count, given);
}

/* The quotient passes, or nearly, its value in some repair. */
static void
make_rung(World *w, const Sum *dividend, const Sum *divisor, bool or_equal,
		  Cond *result)
{
	int repair = draw(0, w->nrepairs - 1);
	int128 numerator = dividend->values[repair] + draw(-1, 1);
	int128 denominator = divisor != NULL ? Max(divisor->values[repair], 1) : 1;

	result->cond = cqa_quotient_exceeds(
		w->circuit, dividend->sum, divisor != NULL ? divisor->sum : NULL,
		number_of(numerator), number_of(denominator), or_equal);
	for (int i = 0; i < w->nrepairs; i++)
		result->truth[i] = dividend->values[i] * denominator + or_equal >
						   numerator * (divisor != NULL ? divisor->values[i] : 1);
}

/* A few choices, counted, or less two so that the count can be negative. */
static void
make_divisor(World *w, Sum *result)
{
	int lift = draw(0, 3) > 0 ? draw(0, 1) : -2;
	CqaTerm terms[5] = {{CQA_TRUE, cqa_number(lift)}};

	*result = (Sum){.values = palloc0(w->nrepairs * sizeof(int128))};
	for (int t = 1; t < 5; t++)
	{
		Cond choice;

		pick(w, 100, &choice);
		terms[t] = (CqaTerm){choice.cond, cqa_number(1)};
		for (int i = 0; i < w->nrepairs; i++)
			result->values[i] += choice.truth[i] + (t == 1 ? lift : 0);
	}
	result->sum = cqa_sum(w->circuit, terms, 5);
}

/* Appends rows that are compared with one quotient, and adds them to the total. */
static void
add_rows_on_ladder(World *w, CqaTerm *terms, Sum *total)
{
	Sum dividend;
	Sum divisor;
	bool has_divisor = draw(0, 1);
	bool or_equal = draw(0, 1);
	bool is_mixed = draw(0, 3) == 0;
	bool is_below = draw(0, 1);
	int sign = draw(0, 1) ? 1 : -1;

	make_sum(w, draw(0, 1) ? draw(1, 3) : draw(4, MAX_INPUTS), draw_weight(w),
			 &dividend);
	make_divisor(w, &divisor);
	for (int t = 0; t < MAX_INPUTS; t++)
	{
		int weight = is_mixed ? draw(-3, 3) : sign * draw(1, 3);
		Cond row;
		Cond own;

		make_rung(w, &dividend, has_divisor ? &divisor : NULL,
				  is_mixed ? draw(0, 1) : or_equal, &row);
		if (is_below)
			negate(w, &row);
		make_gate(w, false, draw(0, 1) * draw(0, 2), 90, &own);
		row.cond = cqa_and(w->circuit, row.cond, own.cond);
		join(w, false, &own, &row);
		if (draw(0, 2) == 0)
			check_cond(w, &row);
		if (draw(0, 9) == 0 && w->nconds < MAX_CONDS - 32)
			w->conds[w->nconds++] = row;
		terms[t] = (CqaTerm){row.cond, cqa_number(weight)};
		for (int i = 0; i < w->nrepairs; i++)
			total->values[i] += row.truth[i] ? weight : 0;
	}
}

static void
check_ladders(World *w, const Cond *given)
{
	CqaTerm terms[2 * MAX_INPUTS];
	Sum total = {.values = palloc0(w->nrepairs * sizeof(int128))};
	int count = 0;
	Cond always;

	for (int i = draw(1, 2); i > 0; i--, count += MAX_INPUTS)
		add_rows_on_ladder(w, terms + count, &total);
	total.sum = cqa_sum(w->circuit, terms, count);
	make_gate(w, false, 0, 0, &always);
	check_maximum(w, &total, &always);
	check_maximum(w, &total, given);
	check_ratio(w, &total, given);
}

void
check_random_circuit(void)
{
	World *w = palloc0(sizeof(World));
	int threshold_percent = draw(0, 2) * 25;

	w->circuit = cqa_circuit_create(draw(0, 2) > 0 ? draw(0, 7) : 128);
	w->weight_style = draw(0, 5) > 0 ? draw(0, 2) : draw(3, 4);
	add_blocks(w);
	for (int round = 0; round < 3; round++)
	{
		Cond given;

		for (int i = draw(1, 8); i > 0; i--)
		{
			Cond *cond = &w->conds[w->nconds];
			bool is_or = draw(0, 1);

			if (draw(0, 99) < threshold_percent)
				make_threshold(w, cond);
			else
				make_gate(w, is_or,
						  draw(0, 2) > 0 ? draw(0, 4) : draw(5, is_or ? MAX_INPUTS : 7),
						  draw(0, 1) ? 100 : 50, cond);
			w->nconds++;
		}
		make_gate(w, false, draw(0, 4), 5, &given);
		check_cond(w, &given);
		check_maximum(w, some_sum(w), &given);
		negate(w, &given);
		check_cond(w, &given);
		make_gate(w, false, draw(0, 2), 5, &given);
		check_maximum(w, some_sum(w), &given);
		if (round == 1)
			check_ratio(w, some_sum(w), &given);
		if (round == 2)
			check_cases(w, &given);
		if (round == 0 && threshold_percent > 0)
			check_values(w, some_sum(w));
		check_assuming(w, &given);
		if (round == 1)
			check_ladders(w, &given);
		if (round == 2)
			check_rivals(w, &given);
	}
}
