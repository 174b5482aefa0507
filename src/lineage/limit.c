/*
 * limit.c
 *	  LIMIT, OFFSET and DISTINCT ON.
 *
 * Say that b rows come before a row and t tie with it, itself included.  Both are sums.
 * The tie then takes the places from b to b + t - 1, and those from OFFSET on, up to
 * the horizon OFFSET + LIMIT, are returned.  The row is surely returned if all the
 * tie's places are, and may be if any is.
 *
 * At the outermost LIMIT it is enough that some row with the same answer is returned.
 * That is sure if more of the tie's places are returned than it has rows with other
 * answers.
 */
#include "postgres.h"

#include "common/int.h"
#include "utils/memutils.h"

#include "base/budget.h"
#include "base/equality.h"
#include "lineage/limit.h"
#include "lineage/ranking.h"
#include "scan/table.h"
#include "solve/circuit.h"

/* A number of rows: "sure" plus a sum, which may be NULL. */
typedef struct Count
{
	int64 sure;
	CqaSum *sum;
} Count;

typedef struct Limiter
{
	CqaEngine *engine;
	const CqaOperator *op;
	CqaRows *input;
	CqaRows *output;
	CqaSorter *sorter;
	int count_position; /* -1 if there is none */
	int offset_position;
	int answer_position; /* numbers the answers, for CQA_TIES_OUTERMOST */
	CqaPartitions answers;

	CqaRanking ranking; /* of the present partition */
	Count *prefixes;	/* how many of its first rows are there */
	Size nprefixes;
} Limiter;

/* The places that are returned.  A negative horizon is none. */
typedef struct Span
{
	int64 offset;
	int64 horizon;
} Span;

static int64
row_count(const CqaRow *row, int position, const char *clause, int64 otherwise)
{
	return position < 0 || row->cells[position].isnull
			   ? otherwise
			   : cqa_check_row_count(DatumGetInt64(row->cells[position].datum), clause);
}

static Span
span_of(const Limiter *limiter, const CqaRow *row)
{
	Span span = {row_count(row, limiter->offset_position, "OFFSET", 0),
				 row_count(row, limiter->count_position, "LIMIT", -1)};

	if (span.horizon >= 0 &&
		pg_add_s64_overflow(span.horizon, span.offset, &span.horizon))
		span.horizon = -1;
	return span;
}

static Count
combined(const Limiter *limiter, Count a, int sign, Count b)
{
	Count result = {a.sure + sign * b.sure, a.sum};

	if (a.sum == b.sum && sign < 0)
		result.sum = NULL;
	else if (b.sum != NULL)
		result.sum =
			cqa_sum_combine(limiter->engine->circuit, cqa_number(a.sum != NULL),
							a.sum != NULL ? a.sum : b.sum, cqa_number(sign), b.sum);
	return result;
}

/* Empties the list. */
static Count
count_of(const Limiter *limiter, CqaConds *conds)
{
	CqaTerm *terms = palloc(conds->count * sizeof(CqaTerm));
	Count count = {0};
	Size nterms = 0;

	for (Size i = 0; i < conds->count; i++)
	{
		count.sure += conds->conds[i] == CQA_TRUE;
		if (conds->conds[i] != CQA_TRUE && conds->conds[i] != CQA_FALSE)
			terms[nterms++] = (CqaTerm){conds->conds[i], cqa_number(1)};
	}
	if (nterms > 0)
		count.sum = cqa_sum(limiter->engine->circuit, terms, nterms);
	pfree(terms);
	conds->count = 0;
	return count;
}

static Count
prefix(Limiter *limiter, Size length)
{
	for (; limiter->nprefixes <= length; limiter->nprefixes++)
	{
		CqaCond cond = cqa_ranked_row(&limiter->ranking, limiter->nprefixes - 1)->cond;
		CqaConds one = {&cond, 1};

		limiter->prefixes[limiter->nprefixes] =
			combined(limiter, limiter->prefixes[limiter->nprefixes - 1], 1,
					 count_of(limiter, &one));
	}
	return limiter->prefixes[length];
}

static CqaCond
is_above(const Limiter *limiter, Count count, int64 bound)
{
	if (count.sum == NULL)
		return count.sure > bound ? CQA_TRUE : CQA_FALSE;
	return cqa_sum_exceeds(
		limiter->engine->circuit, count.sum,
		cqa_number_subtract(cqa_number(bound), cqa_number(count.sure)));
}

static CqaCond
is_within_horizon(const Limiter *limiter, Count count, int64 horizon)
{
	return horizon < 0 ? CQA_TRUE : cqa_not(is_above(limiter, count, horizon));
}

/* The rows before the place, or those that tie at it. */
static Count
count_at(Limiter *limiter, CqaPlace place, bool tied)
{
	CqaConds conds = {0};
	ListCell *cell;

	foreach(cell, place.rivals)
		cqa_conds_add(&conds, tied ? ((CqaRival *) lfirst(cell))->tied
								   : ((CqaRival *) lfirst(cell))->before);
	return combined(limiter,
					tied ? combined(limiter, prefix(limiter, place.through), -1,
									prefix(limiter, place.before))
						 : prefix(limiter, place.before),
					1, count_of(limiter, &conds));
}

/* That the row in the place after so many others is returned. */
static CqaCond
is_returned(const Limiter *limiter, Count before, Span span)
{
	Count through = {before.sure + 1, before.sum};

	return cqa_and(limiter->engine->circuit,
				   span.offset == 0 ? CQA_TRUE
									: is_above(limiter, through, span.offset),
				   is_within_horizon(limiter, through, span.horizon));
}

static uint32
answer_of(const Limiter *limiter, Size index)
{
	return DatumGetUInt32(cqa_ranked_row(&limiter->ranking, index)
							  ->cells[limiter->answer_position]
							  .datum);
}

/* That more of the tie's places are returned than it has rows with other answers. */
static CqaCond
answer_is_returned(Limiter *limiter, Size index, CqaPlace place, Count before,
				   Count tied, Span span)
{
	uint32 answer = answer_of(limiter, index);
	int64 wanted = span.horizon < 0 ? -1 : span.horizon - span.offset;
	CqaConds conds = {0};
	Count same;
	Count others;
	ListCell *cell;

	if (wanted >= 0 &&
		tied.sure - (int64) cqa_partition_size(&limiter->answers, answer) >= wanted)
		return CQA_FALSE;
	for (Size i = place.before; i < place.through; i++)
		cqa_conds_add(&conds, answer_of(limiter, i) == answer
								  ? CQA_FALSE
								  : cqa_ranked_row(&limiter->ranking, i)->cond);
	foreach(cell, place.rivals)
		cqa_conds_add(&conds,
					  answer_of(limiter, ((CqaRival *) lfirst(cell))->index) == answer
						  ? CQA_FALSE
						  : ((CqaRival *) lfirst(cell))->tied);
	others = count_of(limiter, &conds);
	same = combined(limiter, tied, -1, others);
	cqa_conds_add(&conds,
				  is_within_horizon(limiter,
									combined(limiter, before, 1,
											 (Count){others.sure + 1, others.sum}),
									span.horizon));
	if (span.offset > 0)
	{
		cqa_conds_add(
			&conds, is_above(limiter, combined(limiter, before, 1, same), span.offset));
		cqa_conds_add(
			&conds,
			is_within_horizon(limiter, (Count){others.sure + 1, others.sum}, wanted));
	}
	return cqa_conds_all(limiter->engine, &conds);
}

static bool
has_tie(CqaPlace place, Size index)
{
	ListCell *cell;

	foreach(cell, place.rivals)
	{
		if (((CqaRival *) lfirst(cell))->tied != CQA_FALSE &&
			((CqaRival *) lfirst(cell))->index != index)
			return true;
	}
	return place.through - place.before > 1;
}

/*
 * That the row is returned once its tie is settled.  Only the number of the tie's
 * places that are returned matters, so its first rows are given those, and not the ones
 * that OFFSET skips.
 */
static CqaCond
is_chosen(Limiter *limiter, Size index, Count before, Count through, Span span)
{
	CqaCircuit *circuit = limiter->engine->circuit;
	Count settled = count_at(limiter, cqa_place(&limiter->ranking, index, true), false);
	CqaCond in_time = is_returned(limiter, settled, (Span){0, span.horizon});
	Count ahead;

	if (span.offset == 0)
		return in_time;
	ahead = combined(limiter, settled, -1, before);
	return cqa_and(
		circuit, in_time,
		cqa_and(
			circuit,
			is_returned(limiter, ahead,
						(Span){0, span.horizon < 0 ? -1 : span.horizon - span.offset}),
			is_above(limiter, combined(limiter, through, -1, ahead), span.offset)));
}

/*
 * Sets the conditions that the row is returned however a tie is settled, and in some
 * way.
 */
static void
find_conditions(Limiter *limiter, Size index, Span span, CqaCond *sure, CqaCond *maybe)
{
	CqaEngine *engine = limiter->engine;
	CqaCircuit *circuit = engine->circuit;
	CqaTies ties = limiter->op->ties;
	CqaPlace place = cqa_place(&limiter->ranking, index, false);
	Count before = count_at(limiter, place, false);
	CqaCond starts_in_time;
	CqaCond past_offset;
	Count tied;
	Count through;

	*sure = *maybe = is_returned(limiter, before, span);
	if (!has_tie(place, index))
		return;
	tied = count_at(limiter, place, true);
	through = combined(limiter, before, 1, tied);
	starts_in_time = is_returned(limiter, before, (Span){0, span.horizon});
	past_offset = is_returned(limiter, before, (Span){span.offset, -1});
	*maybe =
		cqa_and(circuit, starts_in_time,
				span.offset == 0 ? CQA_TRUE : is_above(limiter, through, span.offset));
	*sure = cqa_and(circuit, past_offset,
					ties == CQA_TIES_KEPT
						? starts_in_time
						: is_within_horizon(limiter, through, span.horizon));
	if (*sure == *maybe)
		return;
	if (ties == CQA_TIES_OUTERMOST)
	{
		*sure = cqa_and(circuit, *maybe,
						answer_is_returned(limiter, index, place, before, tied, span));
		return;
	}
	if (cqa_may_hold(engine,
					 cqa_and(circuit, cqa_ranked_row(&limiter->ranking, index)->cond,
							 cqa_and(circuit, *maybe, cqa_not(*sure)))))
		*sure =
			cqa_and(circuit, starts_in_time,
					is_chosen(limiter, index, before, through,
							  ties == CQA_TIES_KEPT ? (Span){span.offset, -1} : span));
	*maybe = *sure;
}

static void
limit_row(Limiter *limiter, Size index)
{
	CqaCircuit *circuit = limiter->engine->circuit;
	const CqaRow *row = cqa_ranked_row(&limiter->ranking, index);
	Span span = span_of(limiter, row);
	CqaCond sure = CQA_FALSE;
	CqaCond maybe = CQA_FALSE;
	MemoryContext previous;
	CqaRow *copy;

	if (span.horizon != span.offset)
		find_conditions(limiter, index, span, &sure, &maybe);
	maybe = cqa_and(circuit, row->cond, maybe);
	if (maybe == CQA_FALSE)
		return;
	previous = MemoryContextSwitchTo(GetMemoryChunkContext(limiter->output));
	copy = cqa_rows_add(limiter->output, row, limiter->output->width);
	copy->maybe = maybe;
	copy->cond = cqa_and(circuit, row->cond, sure);
	MemoryContextSwitchTo(previous);
}

static void
limit_partition(Limiter *limiter, CqaRow **rows, Size count)
{
	int64 horizon = 0;
	bool all_fit = true;

	for (Size i = 0; i < count; i++)
	{
		Span span = span_of(limiter, rows[i]);

		horizon = horizon < 0 || span.horizon < 0 ? -1 : Max(horizon, span.horizon);
		all_fit &=
			span.offset == 0 && (span.horizon < 0 || span.horizon >= (int64) count);
	}
	if (all_fit)
	{
		MemoryContext previous =
			MemoryContextSwitchTo(GetMemoryChunkContext(limiter->output));

		for (Size i = 0; i < count; i++)
			cqa_rows_add(limiter->output, rows[i], limiter->output->width);
		MemoryContextSwitchTo(previous);
		return;
	}
	limiter->ranking =
		cqa_rank(limiter->engine, limiter->op, limiter->sorter, rows, count, horizon);
	limiter->prefixes = cqa_alloc0(limiter->ranking.count + 1, sizeof(Count));
	limiter->nprefixes = 1;
	for (Size i = 0; i < limiter->ranking.count; i++)
	{
		cqa_budget_tick(1);
		limit_row(limiter, i);
	}
}

/* The rows of a pool, which every repair has. */
static void
cut_partition(Limiter *limiter, CqaRow **rows, Size count)
{
	Span span = span_of(limiter, rows[0]);
	MemoryContext previous;

	cqa_sort_rows(limiter->sorter, rows, count);
	previous = MemoryContextSwitchTo(GetMemoryChunkContext(limiter->output));
	for (Size i = span.offset;
		 i < count && (span.horizon < 0 || (int64) i < span.horizon); i++)
		cqa_rows_add(limiter->output, rows[i], limiter->output->width);
	MemoryContextSwitchTo(previous);
}

/*
 * Appends to each row the number of its answer.  Rows that tie agree on the sort keys,
 * so only the other columns count.  Those that vary are made known only if rows agree
 * on the rest.
 */
static void
number_answers(Limiter *limiter)
{
	List *positions = cqa_positions_in(limiter->input, limiter->op->columns);
	List *known = NIL;
	ListCell *cell;

	foreach(cell, limiter->op->order)
		positions = list_delete_int(
			positions,
			cqa_position_in(limiter->input, ((CqaSortKey *) lfirst(cell))->column));
	foreach(cell, positions)
	{
		if (!bms_is_member(lfirst_int(cell), limiter->input->varying))
			known = lappend_int(known, lfirst_int(cell));
	}
	limiter->answers = cqa_partition(limiter->input, known, false);
	if (limiter->answers.count < limiter->input->count &&
		list_length(known) < list_length(positions))
	{
		limiter->input = cqa_ground(limiter->engine, limiter->input, positions,
									CQA_GROUND_AS_ANSWER);
		limiter->answers = cqa_partition(limiter->input, positions, false);
	}
	limiter->answer_position = limiter->input->width;
	limiter->input =
		cqa_number_rows(limiter->input, cqa_make_integer(0), limiter->answers.of_row);
}

CqaRows *
cqa_limit_rows(CqaEngine *engine, const CqaOperator *op, CqaRows *input, List *keys)
{
	Limiter limiter = {engine, op, input, cqa_rows_create(input->columns)};
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "cqa ranking",
												  ALLOCSET_DEFAULT_SIZES);
	List *positions = cqa_positions_in(input, keys);
	CqaPartitions partitions;

	cqa_budget_phase("ranking rows", "steps");
	limiter.count_position = op->count != NULL ? cqa_position_in(input, op->count) : -1;
	limiter.offset_position =
		op->offset != NULL ? cqa_position_in(input, op->offset) : -1;
	limiter.input = cqa_ground(
		engine, input,
		list_difference_int(
			list_concat(list_make2_int(limiter.count_position, limiter.offset_position),
						positions),
			list_make1_int(-1)),
		CQA_GROUND_ALWAYS);
	if (op->ties == CQA_TIES_OUTERMOST)
		number_answers(&limiter);
	limiter.sorter = cqa_sorter(limiter.input, op->order);
	partitions = cqa_partition(limiter.input, positions, false);
	for (uint32 p = 0; p < partitions.count; p++)
	{
		MemoryContext previous = MemoryContextSwitchTo(scratch);

		CQA_TICK(p);
		(op->ties == CQA_TIES_CUT ? cut_partition : limit_partition)(
			&limiter, partitions.rows + partitions.first[p],
			cqa_partition_size(&partitions, p));
		MemoryContextSwitchTo(previous);
		MemoryContextReset(scratch);
	}
	MemoryContextDelete(scratch);
	return limiter.output;
}
