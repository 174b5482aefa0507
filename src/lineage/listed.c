/*
 * listed.c
 *	  Any aggregate or window function, over partitions with few conflicts.
 *
 * Each local repair of a partition gives a list of known rows, on which PostgreSQL
 * computes the function.  The result is a choice among those values.
 *
 * If the order of rows that tie can matter, a local repair is tried in several orders.
 * A small tie is tried in all, and a variable chooses among the results.  Of a larger
 * one, each row is tried in each place, and the query is refused unless that changes
 * nothing.
 */
#include "postgres.h"

#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "base/budget.h"
#include "base/equality.h"
#include "lineage/listed.h"
#include "lineage/ranking.h"
#include "lineage/ties.h"
#include "lineage/trials.h"
#include "lineage/value.h"
#include "solve/circuit.h"
#include "solve/search.h"

#define MAX_ALL_ORDERS 120
#define MAX_TURNS 64

/* PostgreSQL is called once so many rows are waiting. */
#define ROWS_PER_RUN 50000

/* One local repair of a partition. */
typedef struct World
{
	Size first_result; /* the partition's number, or the index of its first row */
	CqaCond cond;
	Size count;
	List *orders;  /* each an array of the rows' indexes in the partition */
	List *results; /* an array of cells for each order */
	bool has_all_orders;
} World;

/* A run of rows that tie, and do not all look alike. */
typedef struct Tie
{
	Size start;
	Size size;
	bool same_arguments;
} Tie;

typedef struct Lister
{
	CqaEngine *engine;
	const CqaOperator *op;
	const CqaAggregate *aggregate;
	const CqaRows *table;
	const CqaType *type;
	List *positions; /* of the arguments in the table */
	bool is_window;
	CqaPieces *pieces; /* by result */
	MemoryContext lasting;

	/* The local repairs of a partition exclude each other, so they share a variable. */
	uint32 tie;
	Size tie_owner; /* 1 + the "first_result" of that partition */

	/* These last until the trials are run. */
	CqaRows *known; /* the arguments, then the row's index in its partition */
	CqaSorter *sorter;
	CqaTrials *trials;
	List *worlds;
} Lister;

static void
begin_run(Lister *lister)
{
	lister->known = cqa_rows_create(
		lappend(list_copy(lister->aggregate->arguments), cqa_make_bigint(0)));
	lister->sorter = cqa_sorter(lister->known, lister->aggregate->order);
	lister->trials = cqa_trials_create(lister->op, lister->aggregate);
	lister->worlds = NIL;
}

static Size
index_of(const Lister *lister, const CqaRow *row)
{
	return DatumGetInt64(row->cells[lister->known->width - 1].datum);
}

static bool
same_arguments(const Lister *lister, const CqaRow *a, const CqaRow *b)
{
	for (int i = 0; i < lister->known->width - 1; i++)
	{
		if (!cqa_same_cell(lister->known->types[i], a->cells[i], b->cells[i]))
			return false;
	}
	return true;
}

/*
 * A window function gives each row its own result, so all of a row's columns tell it
 * apart.
 */
static List *
find_ties(const Lister *lister, CqaRow **members, CqaRow **rows, Size count)
{
	List *ties = NIL;
	Size end;

	for (Size start = 0; start < count && lister->aggregate->depends_on_order;
		 start = end)
	{
		Tie tie = {start, 0, true};
		bool alike = true;

		for (end = start + 1;
			 end < count &&
			 cqa_compare_rows(lister->sorter, rows[start], rows[end]) == 0;
			 end++)
		{
			tie.same_arguments &= same_arguments(lister, rows[start], rows[end]);
			alike &=
				!lister->is_window ||
				cqa_same_cells(lister->table, members[index_of(lister, rows[start])],
							   members[index_of(lister, rows[end])]);
		}
		tie.size = end - start;
		if (!alike || !tie.same_arguments)
			ties = lappend(ties, memcpy(palloc(sizeof(Tie)), &tie, sizeof(Tie)));
	}
	return ties;
}

/* 0 if there are too many to try. */
static Size
count_orders(List *ties)
{
	Size count = 1;
	ListCell *cell;

	foreach(cell, ties)
	{
		for (Size k = 2; k <= ((Tie *) lfirst(cell))->size; k++)
		{
			if ((count *= k) > MAX_ALL_ORDERS)
				return 0;
		}
	}
	return count;
}

static void
swap_rows(CqaRow **rows, Size a, Size b)
{
	CqaRow *row = rows[a];

	rows[a] = rows[b];
	rows[b] = row;
}

/* The digits of the number, in a mixed base, are the swaps of a shuffle. */
static void
permute(CqaRow **rows, List *ties, Size number)
{
	ListCell *cell;

	foreach(cell, ties)
	{
		Tie *tie = lfirst(cell);

		for (Size k = 2; k <= tie->size; number /= k, k++)
			swap_rows(rows + tie->start, k - 1, k - 1 - number % k);
	}
}

/* Order 1 reverses each tie, and each later one rotates it by one more place. */
static void
turn(CqaRow **rows, CqaRow *const *original, List *ties, Size number)
{
	ListCell *cell;

	foreach(cell, number > 0 ? ties : NIL)
	{
		Tie *tie = lfirst(cell);

		for (Size i = 0; i < tie->size; i++)
			rows[tie->start + i] =
				original[tie->start + (number == 1 ? tie->size - 1 - i
												   : (i + number - 1) % tie->size)];
	}
}

static Size
count_turns(const Lister *lister, List *ties)
{
	Size turns = 2;
	ListCell *cell;

	foreach(cell, ties)
	{
		Tie *tie = lfirst(cell);

		/*
		 * An aggregate that cares for the order shows it when the order is turned
		 * round.
		 */
		if (!lister->is_window || tie->same_arguments)
			continue;
		if (tie->size > MAX_TURNS)
			cqa_refuse_tie(lister->op);
		turns = Max(turns, tie->size);
	}
	return turns + 1;
}

static void
try_orders(Lister *lister, World *world, CqaRow **members, CqaRow **rows)
{
	List *ties = find_ties(lister, members, rows, world->count);
	Size norders = count_orders(ties);
	CqaRow **ordered = cqa_alloc(world->count, sizeof(CqaRow *));

	world->has_all_orders = norders > 0;
	if (norders == 0)
		norders = count_turns(lister, ties);
	for (Size number = 0; number < norders; number++)
	{
		Size *order = cqa_alloc(lister->is_window ? world->count : 0, sizeof(Size));

		for (Size i = 0; i < world->count; i++)
			ordered[i] = rows[i];
		if (world->has_all_orders)
			permute(ordered, ties, number);
		else
			turn(ordered, rows, ties, number);
		for (Size i = 0; i < world->count && lister->is_window; i++)
			order[i] = index_of(lister, ordered[i]);
		world->orders = lappend(world->orders, order);
		world->results = lappend(world->results,
								 cqa_add_trial(lister->trials, ordered, world->count));
		cqa_budget_tick(world->count);
	}
}

static void
add_world(Lister *lister, Size first_result, const CqaCase *local, CqaRow **members,
		  Size nmembers)
{
	World *world = palloc0(sizeof(World));
	Size start = lister->known->count;
	ListCell *cell;

	for (Size m = 0; m < nmembers; m++)
	{
		CqaRow *row;

		if (!cqa_holds(lister->engine->circuit, members[m]->cond, local->repair))
			continue;
		row = cqa_rows_add_under(lister->known, CQA_TRUE);
		foreach(cell, lister->positions)
			row->cells[foreach_current_index(cell)] = cqa_cell_in(
				lister->engine, members[m]->cells[lfirst_int(cell)], local->repair);
		row->cells[lister->known->width - 1] = cqa_known(Int64GetDatum((int64) m));
	}
	*world = (World){first_result, local->cond, lister->known->count - start};
	cqa_sort_rows(lister->sorter, lister->known->rows + start, world->count);
	try_orders(lister, world, members, lister->known->rows + start);
	lister->worlds = lappend(lister->worlds, world);
}

/* The result of an order, by the index of the row in its partition. */
static CqaCell *
results_by_index(const Lister *lister, const World *world, int number, Size nmembers)
{
	const CqaCell *results = list_nth(world->results, number);
	const Size *order = list_nth(world->orders, number);
	CqaCell *by_index = cqa_alloc0(nmembers, sizeof(CqaCell));

	for (Size i = 0; i < (lister->is_window ? world->count : 1); i++)
		by_index[lister->is_window ? order[i] : 0] = results[i];
	return by_index;
}

/* The last order takes the values of the variable that are left over. */
static CqaCond *
conds_of_orders(const Lister *lister, int norders)
{
	CqaCircuit *circuit = lister->engine->circuit;
	CqaCond *conds = palloc(norders * sizeof(CqaCond));
	CqaConds others = {0};

	for (int o = 0; o < norders - 1; o++)
	{
		conds[o] = cqa_choice(circuit, lister->tie, o);
		cqa_conds_add(&others, conds[o]);
	}
	conds[norders - 1] = cqa_not(cqa_conds_any(lister->engine, &others));
	return conds;
}

static void
take_world(Lister *lister, const World *world)
{
	const Size *present = linitial(world->orders);
	Size nresults = lister->is_window ? world->count : 1;
	int norders = list_length(world->orders);
	CqaCell **results = palloc(norders * sizeof(CqaCell *));
	Size nmembers = 1;
	bool agree = true;
	CqaCond *conds = NULL;
	MemoryContext previous;

	for (Size i = 0; i < nresults && lister->is_window; i++)
		nmembers = Max(nmembers, present[i] + 1);
	for (int o = 0; o < norders; o++)
	{
		results[o] = results_by_index(lister, world, o, nmembers);
		for (Size i = 0; i < nresults; i++)
			agree &= cqa_same_cell(lister->type,
								   results[0][lister->is_window ? present[i] : 0],
								   results[o][lister->is_window ? present[i] : 0]);
	}
	if (!agree && !world->has_all_orders)
		cqa_refuse_tie(lister->op);
	if (!agree && lister->tie_owner != world->first_result + 1)
	{
		lister->tie = cqa_add_tie(lister->engine, lister->op, MAX_ALL_ORDERS);
		lister->tie_owner = world->first_result + 1;
	}
	if (!agree)
		conds = conds_of_orders(lister, norders);
	previous = MemoryContextSwitchTo(lister->lasting);
	for (Size i = 0; i < nresults; i++)
	{
		Size index = lister->is_window ? present[i] : 0;
		CqaCell cell = cqa_copy_cell(lister->type, results[0][index]);
		CqaPieces orders = {0};

		for (int o = 0; o < norders && !agree; o++)
			cqa_pieces_add(&orders, conds[o],
						   cqa_copy_cell(lister->type, results[o][index]));
		if (!agree)
			cell = cqa_mark_tie(
				cqa_choice_cell(lister->engine, lister->type, &orders, true));
		cqa_pieces_add(&lister->pieces[world->first_result + index], world->cond, cell);
	}
	MemoryContextSwitchTo(previous);
}

static void
finish_run(Lister *lister)
{
	ListCell *cell;

	cqa_run_trials(lister->engine, lister->trials);
	foreach(cell, lister->worlds)
	{
		take_world(lister, lfirst(cell));
		cqa_budget_tick(1);
	}
	MemoryContextReset(CurrentMemoryContext);
	begin_run(lister);
}

static List *
local_repairs(const Lister *lister, CqaRow **members, Size count)
{
	CqaConds leaves = {0};
	List *cases = NIL;
	ListCell *cell;

	for (Size m = 0; m < count; m++)
	{
		if (members[m]->cond != CQA_TRUE)
			cqa_conds_add(&leaves, members[m]->cond);
		foreach(cell, lister->positions)
			cqa_add_leaves(members[m]->cells[lfirst_int(cell)], &leaves);
	}
	if (!cqa_list_cases(lister->engine->circuit, leaves.conds, leaves.count, CQA_TRUE,
						cqa_last_resort_limit(), &cases))
		cqa_too_many_cases(
			psprintf(
				"function %s()",
				get_func_name(lister->is_window
								  ? ((WindowFunc *) lister->aggregate->call)->winfnoid
								  : ((Aggref *) lister->aggregate->call)->aggfnoid)),
			NULL);
	return cases;
}

CqaCell *
cqa_list_call(CqaEngine *engine, const CqaOperator *op, const CqaAggregate *aggregate,
			  const CqaRows *table, const CqaPartitions *partitions)
{
	bool is_window = IsA(aggregate->call, WindowFunc);
	Size nresults =
		is_window ? partitions->first[partitions->count] : partitions->count;
	Lister lister = {engine,
					 op,
					 aggregate,
					 table,
					 cqa_type_of(aggregate->column),
					 cqa_positions_in(table, aggregate->arguments),
					 is_window,
					 cqa_alloc0(nresults, sizeof(CqaPieces)),
					 CurrentMemoryContext};
	CqaCell *cells = cqa_alloc(nresults, sizeof(CqaCell));
	MemoryContext cases = AllocSetContextCreate(lister.lasting, "cqa local repairs",
												ALLOCSET_DEFAULT_SIZES);
	MemoryContext run =
		AllocSetContextCreate(lister.lasting, "cqa trials", ALLOCSET_DEFAULT_SIZES);
	ListCell *cell;

	cqa_budget_phase("listing local repairs", "rows");
	MemoryContextSwitchTo(run);
	begin_run(&lister);
	for (uint32 p = 0; p < partitions->count; p++)
	{
		CqaRow **members = partitions->rows + partitions->first[p];
		List *locals;

		MemoryContextReset(cases);
		MemoryContextSwitchTo(cases);
		locals = local_repairs(&lister, members, cqa_partition_size(partitions, p));
		MemoryContextSwitchTo(run);
		foreach(cell, locals)
		{
			add_world(&lister, is_window ? partitions->first[p] : p, lfirst(cell),
					  members, cqa_partition_size(partitions, p));
			if (cqa_trial_rows(lister.trials) >= ROWS_PER_RUN)
				finish_run(&lister);
		}
	}
	finish_run(&lister);
	MemoryContextSwitchTo(lister.lasting);
	MemoryContextDelete(cases);
	MemoryContextDelete(run);
	for (Size i = 0; i < nresults; i++)
	{
		CQA_TICK(i);
		cells[i] = cqa_choice_cell(engine, lister.type, &lister.pieces[i], !is_window);
	}
	return cells;
}
