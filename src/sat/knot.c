/*
 * knot.c
 *	  Is there a repair that avoids every witness of one answer?
 *
 * A witness is avoided once one of its rows is lost.  These rules settle most
 * answers without a solver:
 *
 *	  dodge	 A row in no remaining witness costs nothing: keep it.
 *	  last	 All other rows of a block are lost: keep the last.
 *	  unit	 All other rows of a witness are kept: lose the last.
 *
 * Keeping a row loses the rest of its block.  What remains is split into
 * connected parts, and the solver is asked of each for one row per block such that
 * every witness loses one.  Keeping more rows never helps, so "at least one" will
 * do for "one".
 *
 * The work is proportional to the answer's witnesses, however large their blocks.
 */
#include "postgres.h"

#include "base/arrays.h"
#include "base/budget.h"
#include "scan/image.h"
#include "solve/solver.h"
#include "sat/witness.h"

/* Rows, blocks and witnesses are numbered anew for each answer, from 1. */
typedef enum Fate
{
	OPEN,
	KEPT,
	LOST
} Fate;

typedef struct Row
{
	uint32 global;
	uint32 block;
	uint32 next;	  /* in its block */
	uint32 first_use; /* a member */
	uint32 live_uses;
	Fate fate;
	int variable;
} Row;

typedef struct Block
{
	uint32 global;
	uint32 first;
	uint32 open_rows;
	bool decided; /* if no row is KEPT, for one that is in no witness */
	bool marked;
} Block;

typedef struct Witness
{
	uint32 first; /* its members run up to the next witness's first */
	uint32 unkept_rows;
	bool avoided;
	bool marked;
} Witness;

/* A row in a witness. */
typedef struct Member
{
	uint32 row;
	uint32 witness;
	uint32 next_use;
} Member;

typedef struct Task
{
	uint32 row;
	Fate fate;
} Task;

#define ARRAY(type, name)                                                              \
	type *name;                                                                        \
	uint32 name##_count;                                                               \
	Size name##_capacity

/* Element 0 of each array is unused. */
#define APPEND(knot, name, ...)                                                        \
	do                                                                                 \
	{                                                                                  \
		CQA_RESERVE((knot)->name, (knot)->name##_capacity,                             \
					(Size) (knot)->name##_count + 2);                                  \
		(knot)->name[++(knot)->name##_count] = __VA_ARGS__;                            \
	} while (0)

struct CqaKnot
{
	const CqaWitnesses *all;
	uint32 *local_row; /* by global number; 0 if not in this knot */
	uint32 *local_block;
	uint32 steps;

	ARRAY(Row, rows);
	ARRAY(Block, blocks);
	ARRAY(Witness, witnesses);
	ARRAY(Member, members);
	ARRAY(Task, tasks);
	ARRAY(uint32, part); /* blocks */
	ARRAY(int, literals);
};

#define foreach_row(r, knot, block)                                                    \
	for (uint32 r = (knot)->blocks[block].first; (r) != 0; (r) = (knot)->rows[r].next)
#define foreach_use(m, knot, row)                                                      \
	for (uint32 m = (knot)->rows[row].first_use; (m) != 0;                             \
		 (m) = (knot)->members[m].next_use)
#define foreach_member_of(m, knot, witness)                                            \
	for (uint32 m = (knot)->witnesses[witness].first;                                  \
		 (m) < (knot)->witnesses[(witness) + 1].first; (m)++)

CqaKnot *
cqa_knot_create(const CqaWitnesses *witnesses)
{
	CqaKnot *knot = palloc0(sizeof(CqaKnot));

	knot->all = witnesses;
	knot->local_row =
		cqa_alloc0(cqa_dict_limit(witnesses->conflicts->images), sizeof(uint32));
	knot->local_block =
		cqa_alloc0((Size) witnesses->conflicts->nblocks + 1, sizeof(uint32));
	return knot;
}

static uint32
local_row(CqaKnot *knot, uint32 global)
{
	uint32 global_block = knot->all->conflicts->rows[global].block;
	Block *block;

	if (knot->local_row[global] != 0)
		return knot->local_row[global];
	if (knot->local_block[global_block] == 0)
	{
		APPEND(knot, blocks, (Block){global_block});
		knot->local_block[global_block] = knot->blocks_count;
	}
	block = &knot->blocks[knot->local_block[global_block]];
	APPEND(knot, rows, (Row){global, knot->local_block[global_block], block->first});
	block->first = knot->local_row[global] = knot->rows_count;
	block->open_rows++;
	return knot->rows_count;
}

static void
load(CqaKnot *knot, uint32 answer)
{
	const uint32 *pool = knot->all->pool;

	for (uint32 place = knot->all->latest[answer]; place != 0;
		 place = pool[place + CQA_WITNESS_NEXT])
	{
		uint32 size = pool[place + CQA_WITNESS_SIZE];

		CQA_TICK(knot->steps++);
		APPEND(knot, witnesses, (Witness){knot->members_count + 1, size});
		for (uint32 i = 0; i < size; i++)
		{
			uint32 row = local_row(knot, pool[place + CQA_WITNESS_ROWS + i]);

			APPEND(knot, members,
				   (Member){row, knot->witnesses_count, knot->rows[row].first_use});
			knot->rows[row].first_use = knot->members_count;
			knot->rows[row].live_uses++;
		}
	}
	/* An end mark. */
	APPEND(knot, witnesses, (Witness){knot->members_count + 1});
	knot->witnesses_count--;
}

static void
unload(CqaKnot *knot)
{
	for (uint32 row = 1; row <= knot->rows_count; row++)
		knot->local_row[knot->rows[row].global] = 0;
	for (uint32 block = 1; block <= knot->blocks_count; block++)
		knot->local_block[knot->blocks[block].global] = 0;
	knot->rows_count = knot->blocks_count = knot->witnesses_count = 0;
	knot->members_count = knot->tasks_count = 0;
}

/* Gives the fate to the open rows of a block. */
static void
schedule_block(CqaKnot *knot, uint32 block, Fate fate)
{
	foreach_row(row, knot, block)
	{
		if (knot->rows[row].fate == OPEN)
			APPEND(knot, tasks, (Task){row, fate});
	}
}

static void
apply_unit_rule(CqaKnot *knot, uint32 witness)
{
	foreach_member_of(member, knot, witness)
	{
		if (knot->rows[knot->members[member].row].fate == OPEN)
			APPEND(knot, tasks, (Task){knot->members[member].row, LOST});
	}
}

static void
avoid(CqaKnot *knot, uint32 witness)
{
	knot->witnesses[witness].avoided = true;
	foreach_member_of(member, knot, witness)
	{
		if (--knot->rows[knot->members[member].row].live_uses == 0)
			APPEND(knot, tasks, (Task){knot->members[member].row, KEPT});
	}
}

/* Returns false if that leaves the block no row. */
static bool
lose(CqaKnot *knot, uint32 row)
{
	Block *block = &knot->blocks[knot->rows[row].block];

	knot->rows[row].fate = LOST;
	foreach_use(member, knot, row)
	{
		if (!knot->witnesses[knot->members[member].witness].avoided)
			avoid(knot, knot->members[member].witness);
	}
	if (block->decided)
		return true;
	if (--block->open_rows == 1)
		schedule_block(knot, knot->rows[row].block, KEPT);
	return block->open_rows > 0;
}

/* Returns false if that completes a witness. */
static bool
keep(CqaKnot *knot, uint32 row)
{
	knot->rows[row].fate = KEPT;
	knot->blocks[knot->rows[row].block].decided = true;
	schedule_block(knot, knot->rows[row].block, LOST);
	foreach_use(member, knot, row)
	{
		Witness *witness = &knot->witnesses[knot->members[member].witness];

		if (--witness->unkept_rows == 0)
			return false;
		if (witness->unkept_rows == 1 && !witness->avoided)
			apply_unit_rule(knot, knot->members[member].witness);
	}
	return true;
}

static bool
run_tasks(CqaKnot *knot)
{
	while (knot->tasks_count > 0)
	{
		Task task = knot->tasks[knot->tasks_count--];
		Row *row = &knot->rows[task.row];

		CQA_TICK(knot->steps++);
		if (row->fate != OPEN ||
			(task.fate == KEPT && knot->blocks[row->block].decided))
			continue;
		if (!(task.fate == KEPT ? keep(knot, task.row) : lose(knot, task.row)))
			return false;
	}
	return true;
}

/* Returns false if the rules show that no repair avoids every witness. */
static bool
simplify(CqaKnot *knot)
{
	for (uint32 block = 1; block <= knot->blocks_count; block++)
	{
		Block *local = &knot->blocks[block];

		local->decided =
			local->open_rows < knot->all->conflicts->blocks[local->global].size;
		if (local->decided)
			schedule_block(knot, block, LOST);
	}
	if (!run_tasks(knot))
		return false;
	for (uint32 witness = 1; witness <= knot->witnesses_count; witness++)
	{
		if (knot->witnesses[witness].unkept_rows == 1 &&
			!knot->witnesses[witness].avoided)
			apply_unit_rule(knot, witness);
	}
	return run_tasks(knot);
}

/* Gives the block's open rows variables, and the block its clause. */
static void
add_block_to_part(CqaKnot *knot, uint32 block, int *nvariables)
{
	knot->blocks[block].marked = true;
	APPEND(knot, part, block);
	foreach_row(row, knot, block)
	{
		if (knot->rows[row].fate != OPEN)
			continue;
		knot->rows[row].variable = ++*nvariables;
		APPEND(knot, literals, *nvariables);
	}
	APPEND(knot, literals, 0);
}

static void
add_witness_to_part(CqaKnot *knot, uint32 witness, int *nvariables)
{
	CQA_TICK(knot->steps++);
	knot->witnesses[witness].marked = true;
	foreach_member_of(member, knot, witness)
	{
		Row *row = &knot->rows[knot->members[member].row];

		if (row->fate == OPEN && !knot->blocks[row->block].marked)
			add_block_to_part(knot, row->block, nvariables);
	}
	foreach_member_of(member, knot, witness)
	{
		if (knot->rows[knot->members[member].row].fate == OPEN)
			APPEND(knot, literals, -knot->rows[knot->members[member].row].variable);
	}
	APPEND(knot, literals, 0);
}

/* Writes the formula of the undecided blocks connected with this one. */
static int
encode_part(CqaKnot *knot, uint32 start)
{
	int nvariables = 0;

	knot->part_count = knot->literals_count = 0;
	add_block_to_part(knot, start, &nvariables);
	for (uint32 i = 1; i <= knot->part_count; i++)
	{
		foreach_row(row, knot, knot->part[i])
		{
			foreach_use(member, knot, row)
			{
				uint32 witness = knot->members[member].witness;

				if (!knot->witnesses[witness].avoided &&
					!knot->witnesses[witness].marked)
					add_witness_to_part(knot, witness, &nvariables);
			}
		}
	}
	return nvariables;
}

static bool
solve_part(CqaKnot *knot, uint32 start)
{
	int nvariables = encode_part(knot, start);
	bool *model = cqa_alloc((Size) nvariables + 1, sizeof(bool));
	bool satisfiable;

	cqa_budget_tick(knot->literals_count);
	satisfiable =
		cqa_solve(knot->literals + 1, knot->literals_count, nvariables, model);

	for (uint32 i = 1; i <= knot->part_count && satisfiable; i++)
	{
		Block *block = &knot->blocks[knot->part[i]];

		foreach_row(row, knot, knot->part[i])
		{
			if (knot->rows[row].fate != OPEN)
				continue;
			knot->rows[row].fate =
				!block->decided && model[knot->rows[row].variable] ? KEPT : LOST;
			block->decided |= knot->rows[row].fate == KEPT;
		}
	}
	pfree(model);
	return satisfiable;
}

/* The row that a decided block keeps. */
static List *
pick_row(const CqaKnot *knot, uint32 block, List *picks)
{
	const CqaConflicts *conflicts = knot->all->conflicts;
	const CqaConflictBlock *global = &conflicts->blocks[knot->blocks[block].global];
	uint32 kept = 0;

	foreach_row(row, knot, block)
	{
		if (knot->rows[row].fate == KEPT)
			kept = knot->rows[row].global;
	}
	for (uint32 row = global->first; kept == 0; row = conflicts->rows[row].next)
	{
		if (knot->local_row[row] == 0)
			kept = row;
	}
	return cqa_add_pick(
		picks, global->relation,
		(bytea *) DatumGetPointer(cqa_dict_value(conflicts->images, kept)));
}

/* For each witness, one block that avoids it, preferring those listed already. */
static List *
pick_rows(CqaKnot *knot)
{
	List *picks = NIL;

	for (uint32 block = 1; block <= knot->blocks_count; block++)
		knot->blocks[block].marked = false;
	for (uint32 witness = 1; witness <= knot->witnesses_count; witness++)
	{
		uint32 block = 0;

		CQA_TICK(witness);
		foreach_member_of(member, knot, witness)
		{
			Row *row = &knot->rows[knot->members[member].row];

			if (row->fate == LOST && (block == 0 || knot->blocks[row->block].marked))
				block = row->block;
		}
		if (!knot->blocks[block].marked)
			picks = pick_row(knot, block, picks);
		knot->blocks[block].marked = true;
	}
	return picks;
}

/* If so, and picks is not NULL, it receives the rows (CqaPick) that do it. */
bool
cqa_can_avoid(CqaKnot *knot, uint32 answer, List **picks)
{
	bool result;

	if (knot->all->latest[answer] == CQA_CERTAIN_ANSWER)
		return false;
	load(knot, answer);
	result = simplify(knot);
	for (uint32 block = 1; block <= knot->blocks_count && result; block++)
	{
		if (!knot->blocks[block].decided)
			result = solve_part(knot, block);
	}
	if (result && picks != NULL)
		*picks = pick_rows(knot);
	unload(knot);
	return result;
}
