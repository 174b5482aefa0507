/*
 * avoid.c
 *	  Is there a repair that avoids every witness of one answer?
 *
 * A witness is avoided once one of its rows is lost.  These rules settle most
 * answers without a solver:
 *
 *	  dodge	 A row in no remaining witness costs nothing: keep it.
 *	  last	 All other rows of a block are lost: keep the last.
 *	  unit	 All other rows of a witness are kept: lose the last.
 *
 * Keeping a row loses the rest of its block.  What remains is split into knots, the
 * connected sets of blocks, and the solver is asked of each for one row per block such
 * that every witness loses one.  Keeping more rows never helps, so "at least one" will
 * do for "one".
 *
 * The work is proportional to the answer's witnesses, however large their blocks.
 */
#include "postgres.h"

#include "base/arrays.h"
#include "base/budget.h"
#include "sat/witness.h"
#include "scan/row_bytes.h"
#include "solve/solver.h"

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
#define APPEND(avoider, name, ...)                                                     \
	do                                                                                 \
	{                                                                                  \
		CQA_RESERVE((avoider)->name, (avoider)->name##_capacity,                       \
					(Size) (avoider)->name##_count + 2);                               \
		(avoider)->name[++(avoider)->name##_count] = __VA_ARGS__;                      \
	} while (0)

struct CqaAvoider
{
	const CqaWitnesses *all;
	uint32 *local_row; /* by global number; 0 if in no witness of this answer */
	uint32 *local_block;
	uint32 steps;

	ARRAY(Row, rows);
	ARRAY(Block, blocks);
	ARRAY(Witness, witnesses);
	ARRAY(Member, members);
	ARRAY(Task, tasks);
	ARRAY(uint32, knot); /* the blocks of the knot being solved */
	ARRAY(int, literals);
};

#define foreach_row(r, avoider, block)                                                 \
	for (uint32 r = (avoider)->blocks[block].first; (r) != 0;                          \
		 (r) = (avoider)->rows[r].next)
#define foreach_use(m, avoider, row)                                                   \
	for (uint32 m = (avoider)->rows[row].first_use; (m) != 0;                          \
		 (m) = (avoider)->members[m].next_use)
#define foreach_member_of(m, avoider, witness)                                         \
	for (uint32 m = (avoider)->witnesses[witness].first;                               \
		 (m) < (avoider)->witnesses[(witness) + 1].first; (m)++)

CqaAvoider *
cqa_avoider_create(const CqaWitnesses *witnesses)
{
	CqaAvoider *avoider = palloc0(sizeof(CqaAvoider));

	avoider->all = witnesses;
	avoider->local_row =
		cqa_alloc0(cqa_dict_limit(witnesses->conflicts->row_bytes), sizeof(uint32));
	avoider->local_block =
		cqa_alloc0((Size) witnesses->conflicts->nblocks + 1, sizeof(uint32));
	return avoider;
}

static uint32
local_row(CqaAvoider *avoider, uint32 global)
{
	uint32 global_block = avoider->all->conflicts->rows[global].block;
	Block *block;

	if (avoider->local_row[global] != 0)
		return avoider->local_row[global];
	if (avoider->local_block[global_block] == 0)
	{
		APPEND(avoider, blocks, (Block){global_block});
		avoider->local_block[global_block] = avoider->blocks_count;
	}
	block = &avoider->blocks[avoider->local_block[global_block]];
	APPEND(avoider, rows,
		   (Row){global, avoider->local_block[global_block], block->first});
	block->first = avoider->local_row[global] = avoider->rows_count;
	block->open_rows++;
	return avoider->rows_count;
}

static void
load(CqaAvoider *avoider, uint32 answer)
{
	const uint32 *pool = avoider->all->pool;

	for (uint32 place = avoider->all->latest[answer]; place != 0;
		 place = pool[place + CQA_WITNESS_NEXT])
	{
		uint32 size = pool[place + CQA_WITNESS_SIZE];

		CQA_TICK(avoider->steps++);
		APPEND(avoider, witnesses, (Witness){avoider->members_count + 1, size});
		for (uint32 i = 0; i < size; i++)
		{
			uint32 row = local_row(avoider, pool[place + CQA_WITNESS_ROWS + i]);

			APPEND(
				avoider, members,
				(Member){row, avoider->witnesses_count, avoider->rows[row].first_use});
			avoider->rows[row].first_use = avoider->members_count;
			avoider->rows[row].live_uses++;
		}
	}
	/* An end mark. */
	APPEND(avoider, witnesses, (Witness){avoider->members_count + 1});
	avoider->witnesses_count--;
}

static void
unload(CqaAvoider *avoider)
{
	for (uint32 row = 1; row <= avoider->rows_count; row++)
		avoider->local_row[avoider->rows[row].global] = 0;
	for (uint32 block = 1; block <= avoider->blocks_count; block++)
		avoider->local_block[avoider->blocks[block].global] = 0;
	avoider->rows_count = avoider->blocks_count = avoider->witnesses_count = 0;
	avoider->members_count = avoider->tasks_count = 0;
}

/* Gives the fate to the open rows of a block. */
static void
schedule_block(CqaAvoider *avoider, uint32 block, Fate fate)
{
	foreach_row(row, avoider, block)
	{
		if (avoider->rows[row].fate == OPEN)
			APPEND(avoider, tasks, (Task){row, fate});
	}
}

static void
apply_unit_rule(CqaAvoider *avoider, uint32 witness)
{
	foreach_member_of(member, avoider, witness)
	{
		if (avoider->rows[avoider->members[member].row].fate == OPEN)
			APPEND(avoider, tasks, (Task){avoider->members[member].row, LOST});
	}
}

static void
avoid(CqaAvoider *avoider, uint32 witness)
{
	avoider->witnesses[witness].avoided = true;
	foreach_member_of(member, avoider, witness)
	{
		if (--avoider->rows[avoider->members[member].row].live_uses == 0)
			APPEND(avoider, tasks, (Task){avoider->members[member].row, KEPT});
	}
}

/* Returns false if that leaves the block no row. */
static bool
lose(CqaAvoider *avoider, uint32 row)
{
	Block *block = &avoider->blocks[avoider->rows[row].block];

	Assert(avoider->rows[row].fate == OPEN);
	avoider->rows[row].fate = LOST;
	foreach_use(member, avoider, row)
	{
		if (!avoider->witnesses[avoider->members[member].witness].avoided)
			avoid(avoider, avoider->members[member].witness);
	}
	if (block->decided)
		return true;
	if (--block->open_rows == 1)
		schedule_block(avoider, avoider->rows[row].block, KEPT);
	return block->open_rows > 0;
}

/* Returns false if that completes a witness. */
static bool
keep(CqaAvoider *avoider, uint32 row)
{
	Assert(!avoider->blocks[avoider->rows[row].block].decided);
	avoider->rows[row].fate = KEPT;
	avoider->blocks[avoider->rows[row].block].decided = true;
	schedule_block(avoider, avoider->rows[row].block, LOST);
	foreach_use(member, avoider, row)
	{
		Witness *witness = &avoider->witnesses[avoider->members[member].witness];

		if (--witness->unkept_rows == 0)
			return false;
		if (witness->unkept_rows == 1 && !witness->avoided)
			apply_unit_rule(avoider, avoider->members[member].witness);
	}
	return true;
}

static bool
run_tasks(CqaAvoider *avoider)
{
	while (avoider->tasks_count > 0)
	{
		Task task = avoider->tasks[avoider->tasks_count--];
		Row *row = &avoider->rows[task.row];

		CQA_TICK(avoider->steps++);
		if (row->fate != OPEN ||
			(task.fate == KEPT && avoider->blocks[row->block].decided))
			continue;
		if (!(task.fate == KEPT ? keep(avoider, task.row) : lose(avoider, task.row)))
			return false;
	}
	return true;
}

/* Returns false if the rules show that no repair avoids every witness. */
static bool
simplify(CqaAvoider *avoider)
{
	for (uint32 block = 1; block <= avoider->blocks_count; block++)
	{
		Block *local = &avoider->blocks[block];

		local->decided =
			local->open_rows < avoider->all->conflicts->blocks[local->global].size;
		if (local->decided)
			schedule_block(avoider, block, LOST);
	}
	if (!run_tasks(avoider))
		return false;
	for (uint32 witness = 1; witness <= avoider->witnesses_count; witness++)
	{
		if (avoider->witnesses[witness].unkept_rows == 1 &&
			!avoider->witnesses[witness].avoided)
			apply_unit_rule(avoider, witness);
	}
	return run_tasks(avoider);
}

/* Gives the block's open rows variables, and the block its clause. */
static void
add_block_to_knot(CqaAvoider *avoider, uint32 block, int *nvariables)
{
	avoider->blocks[block].marked = true;
	APPEND(avoider, knot, block);
	foreach_row(row, avoider, block)
	{
		if (avoider->rows[row].fate != OPEN)
			continue;
		avoider->rows[row].variable = ++*nvariables;
		APPEND(avoider, literals, *nvariables);
	}
	APPEND(avoider, literals, 0);
}

static void
add_witness_to_knot(CqaAvoider *avoider, uint32 witness, int *nvariables)
{
	CQA_TICK(avoider->steps++);
	avoider->witnesses[witness].marked = true;
	foreach_member_of(member, avoider, witness)
	{
		Row *row = &avoider->rows[avoider->members[member].row];

		if (row->fate == OPEN && !avoider->blocks[row->block].marked)
			add_block_to_knot(avoider, row->block, nvariables);
	}
	foreach_member_of(member, avoider, witness)
	{
		if (avoider->rows[avoider->members[member].row].fate == OPEN)
			APPEND(avoider, literals,
				   -avoider->rows[avoider->members[member].row].variable);
	}
	APPEND(avoider, literals, 0);
}

/* Writes the formula of the undecided blocks connected with this one. */
static int
encode_knot(CqaAvoider *avoider, uint32 start)
{
	int nvariables = 0;

	avoider->knot_count = avoider->literals_count = 0;
	add_block_to_knot(avoider, start, &nvariables);
	for (uint32 i = 1; i <= avoider->knot_count; i++)
	{
		foreach_row(row, avoider, avoider->knot[i])
		{
			foreach_use(member, avoider, row)
			{
				uint32 witness = avoider->members[member].witness;

				if (!avoider->witnesses[witness].avoided &&
					!avoider->witnesses[witness].marked)
					add_witness_to_knot(avoider, witness, &nvariables);
			}
		}
	}
	return nvariables;
}

static bool
solve_knot(CqaAvoider *avoider, uint32 start)
{
	int nvariables = encode_knot(avoider, start);
	bool *model = cqa_alloc((Size) nvariables + 1, sizeof(bool));
	bool satisfiable;

	cqa_budget_tick(avoider->literals_count);
	CQA_COUNT(solver_calls, 1);
	satisfiable =
		cqa_solve(avoider->literals + 1, avoider->literals_count, nvariables, model);

	for (uint32 i = 1; i <= avoider->knot_count && satisfiable; i++)
	{
		Block *block = &avoider->blocks[avoider->knot[i]];

		foreach_row(row, avoider, avoider->knot[i])
		{
			if (avoider->rows[row].fate != OPEN)
				continue;
			avoider->rows[row].fate =
				!block->decided && model[avoider->rows[row].variable] ? KEPT : LOST;
			block->decided |= avoider->rows[row].fate == KEPT;
		}
		Assert(block->decided);
	}
	pfree(model);
	return satisfiable;
}

/* The row that a decided block keeps. */
static List *
pick_row(const CqaAvoider *avoider, uint32 block, List *picks)
{
	const CqaConflicts *conflicts = avoider->all->conflicts;
	const CqaConflictBlock *global = &conflicts->blocks[avoider->blocks[block].global];
	uint32 kept = 0;

	foreach_row(row, avoider, block)
	{
		if (avoider->rows[row].fate == KEPT)
			kept = avoider->rows[row].global;
	}
	for (uint32 row = global->first; kept == 0; row = conflicts->rows[row].next)
	{
		if (avoider->local_row[row] == 0)
			kept = row;
	}
	return cqa_add_pick(
		picks, global->relation,
		(bytea *) DatumGetPointer(cqa_dict_value(conflicts->row_bytes, kept)));
}

/* For each witness, one block that avoids it, preferring those listed already. */
static List *
pick_rows(CqaAvoider *avoider)
{
	List *picks = NIL;

	for (uint32 block = 1; block <= avoider->blocks_count; block++)
		avoider->blocks[block].marked = false;
	for (uint32 witness = 1; witness <= avoider->witnesses_count; witness++)
	{
		uint32 block = 0;

		CQA_TICK(witness);
		foreach_member_of(member, avoider, witness)
		{
			Row *row = &avoider->rows[avoider->members[member].row];

			if (row->fate == LOST && (block == 0 || avoider->blocks[row->block].marked))
				block = row->block;
		}
		/* Every witness has lost a row. */
		Assert(block != 0);
		if (!avoider->blocks[block].marked)
			picks = pick_row(avoider, block, picks);
		avoider->blocks[block].marked = true;
	}
	return picks;
}

/*
 * Does some repair avoid every witness of the answer?  If so, and picks is not NULL,
 * it receives rows (CqaPick) such that any repair that keeps them does.
 */
bool
cqa_can_avoid(CqaAvoider *avoider, uint32 answer, List **picks)
{
	bool result;

	if (avoider->all->latest[answer] == CQA_CERTAIN_ANSWER)
		return false;
	load(avoider, answer);
	result = simplify(avoider);
	for (uint32 block = 1; block <= avoider->blocks_count && result; block++)
	{
		if (!avoider->blocks[block].decided)
			result = solve_knot(avoider, block);
	}
	if (result && picks != NULL)
		*picks = pick_rows(avoider);
	unload(avoider);
	return result;
}
