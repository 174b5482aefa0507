/*
 * blocks.c
 *	  Finds the conflicts of a relation, all at once or for the keys of some rows.
 *
 * Each block remembers its first row.  Only when another turns up do its rows get
 * numbers, so on lightly damaged data nearly all rows stay unnumbered.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/memutils.h"

#include "base/arrays.h"
#include "base/budget.h"
#include "base/compat.h"
#include "base/lists.h"
#include "scan/access.h"
#include "scan/blocks.h"
#include "scan/ranked.h"
#include "scan/row_bytes.h"

typedef enum BlockState
{
	UNREAD,
	REQUESTED, /* the read that is under way is for it */
	FETCHED	   /* all its rows have been taken in, and must not count again */
} BlockState;

typedef struct Block
{
	uint32 state : 2;
	uint32 is_conflict : 1;
	uint32 number : 29; /* as a conflict; until it is one, how many rows it has */
} Block;

#define MAX_NUMBER ((1U << 29) - 1)

/* The bytes that a first row takes besides its values, roughly. */
#define FIRST_ROW_OVERHEAD 32

/* From so many blocks on, it pays to ask an index which have only one row. */
#define MANY_KEYS 256

struct CqaBlockReader
{
	CqaConflicts *conflicts;
	const CqaAccess *access;
	CqaRelation *relation;
	List *columns;
	List *positions;  /* 0, 1, ... */
	bool is_fetching; /* only the requested blocks are taken in */
	bool complete;	  /* every block has been read */
	bool has_conflict;
	bool has_copies;
	double spent; /* on fetches, as so many rows of a scan */

	CqaTupleDict *keys;
	Block *blocks; /* by key */
	Size blocks_capacity;

	MemoryContext firsts; /* of the next three, until the reader is complete */
	bytea **first_rows;	  /* by key */
	Size first_rows_capacity;
	CqaArena arena;

	StringInfoData bytes;
	MemoryContext scratch;
};

/* The bytes of conflicting rows, gathered so that they are numbered as a batch. */
typedef struct PendingRows
{
	CqaVector vector;
	CqaSelection selection;
} PendingRows;

/* The blocks to fetch. */
typedef struct Request
{
	List *keys;
	List *key_bytes;
	CqaArena arena;
} Request;

CqaConflicts *
cqa_conflicts_create(List *accesses)
{
	CqaConflicts *conflicts = palloc0(sizeof(CqaConflicts));

	conflicts->context = CurrentMemoryContext;
	conflicts->accesses = accesses;
	conflicts->row_bytes = cqa_dict_create(BYTEAOID, InvalidOid);

	/* An array grows in the context where it began. */
	CQA_RESERVE(conflicts->blocks, conflicts->blocks_capacity, 1);
	return conflicts;
}

static void
start_pending(PendingRows *row_bytes)
{
	row_bytes->vector.length = -1;
	row_bytes->vector.by_value = false;
	row_bytes->selection.count = 0;
}

static void
add_pending(CqaBlockReader *reader, PendingRows *row_bytes, int row, const bytea *bytes)
{
	row_bytes->vector.values[row] = PointerGetDatum(memcpy(
		MemoryContextAlloc(reader->scratch, VARSIZE(bytes)), bytes, VARSIZE(bytes)));
	row_bytes->vector.nulls[row] = false;
	row_bytes->selection.rows[row_bytes->selection.count++] = (uint16) row;
}

/* Numbers the rows, and adds the new ones to their blocks.  "copies" may be NULL. */
static void
add_conflicting_rows(CqaBlockReader *reader, const PendingRows *row_bytes,
					 const uint32 *keys, const uint32 *copies)
{
	CqaConflicts *conflicts = reader->conflicts;
	uint32 ids[CQA_BATCH_ROWS];

	cqa_dict_encode(conflicts->row_bytes, &row_bytes->vector, &row_bytes->selection,
					true, ids);
	CQA_RESERVE(conflicts->rows, conflicts->rows_capacity,
				cqa_dict_limit(conflicts->row_bytes));
	for (int i = 0; i < row_bytes->selection.count; i++)
	{
		int row = row_bytes->selection.rows[i];
		CqaConflictRow *added = &conflicts->rows[ids[row]];
		CqaConflictBlock *block;

		added->copies += copies != NULL ? copies[row] : 1;
		if (added->block != 0)
			continue;
		added->block = reader->blocks[keys[row]].number;
		block = &conflicts->blocks[added->block];
		added->next = block->first;
		block->first = ids[row];
		block->size++;
	}
}

static void
encode_keys(CqaBlockReader *reader, const CqaBatch *batch, List *positions,
			const CqaSelection *selection, int flags, uint32 *keys)
{
	cqa_tuple_dict_encode(reader->keys, batch->columns, positions, selection, flags,
						  keys);
	CQA_RESERVE(reader->blocks, reader->blocks_capacity,
				cqa_tuple_dict_limit(reader->keys));
	for (int i = 0; i < selection->count; i++)
	{
		if (keys[selection->rows[i]] != CQA_NO_ID)
			cqa_prefetch(&reader->blocks[keys[selection->rows[i]]]);
	}
}

static void
begin_conflict(CqaBlockReader *reader, Block *block)
{
	CqaConflicts *conflicts = reader->conflicts;

	reader->has_conflict = true;
	CQA_COUNT(conflicts, 1);
	if (conflicts->nblocks == MAX_NUMBER)
		cqa_too_many_rows();
	block->is_conflict = true;
	block->number = ++conflicts->nblocks;
	CQA_RESERVE(conflicts->blocks, conflicts->blocks_capacity, conflicts->nblocks + 1);
	conflicts->blocks[conflicts->nblocks].relation = reader->relation;
}

/* NULL unless the read that is under way is for this block. */
static inline Block *
wanted_block(const CqaBlockReader *reader, uint32 key)
{
	return key != CQA_NO_ID && reader->blocks[key].state ==
								   (reader->is_fetching ? REQUESTED : UNREAD)
			   ? &reader->blocks[key]
			   : NULL;
}

static bool
read_batch(const CqaBatch *batch, void *argument)
{
	CqaBlockReader *reader = argument;
	MemoryContext previous = MemoryContextSwitchTo(reader->firsts);
	uint32 keys[CQA_BATCH_ROWS];
	uint32 copies[CQA_BATCH_ROWS]; /* of the first row, when a rival turns up */
	CqaSelection all;
	PendingRows firsts;
	PendingRows others;

	start_pending(&firsts);
	start_pending(&others);
	cqa_select_all(&all, batch->nrows);
	encode_keys(reader, batch, reader->positions, &all,
				reader->is_fetching ? 0 : CQA_INSERT, keys);
	CQA_RESERVE(reader->first_rows, reader->first_rows_capacity,
				reader->blocks_capacity);
	for (int row = 0; row < batch->nrows; row++)
	{
		Block *block = wanted_block(reader, keys[row]);
		bytea **first;
		bytea *bytes;

		if (block == NULL)
			continue;
		first = &reader->first_rows[keys[row]];
		bytes = cqa_row_bytes(&reader->bytes, reader->relation, batch,
							  reader->positions, row);
		if (block->number == 0)
			*first = cqa_arena_copy(&reader->arena, bytes, VARSIZE(bytes));
		else if (!block->is_conflict && !cqa_same_row_bytes(*first, bytes))
		{
			add_pending(reader, &firsts, row, *first);
			copies[row] = block->number;
			begin_conflict(reader, block);
		}
		if (block->is_conflict)
			add_pending(reader, &others, row, bytes);
		else if (block->number == MAX_NUMBER)
			cqa_too_many_rows();
		else
			reader->has_copies |=
				block->number++ > 0 && reader->conflicts->counts_copies;
	}
	MemoryContextSwitchTo(previous);
	add_conflicting_rows(reader, &firsts, keys, copies);
	add_conflicting_rows(reader, &others, keys, NULL);
	MemoryContextReset(reader->scratch);
	return true;
}

static void
read_rows(CqaBlockReader *reader, const CqaSelect *select)
{
	MemoryContext previous = MemoryContextSwitchTo(reader->conflicts->context);

	cqa_stream_ranked(select, read_batch, reader);
	MemoryContextSwitchTo(previous);
}

/* Counts the rows of the blocks that the read is for, up to two. */
static bool
count_batch(const CqaBatch *batch, void *argument)
{
	CqaBlockReader *reader = argument;
	uint32 keys[CQA_BATCH_ROWS];
	CqaSelection all;

	cqa_select_all(&all, batch->nrows);
	encode_keys(reader, batch, reader->positions, &all,
				reader->is_fetching ? 0 : CQA_INSERT, keys);
	for (int row = 0; row < batch->nrows; row++)
	{
		Block *block = wanted_block(reader, keys[row]);

		if (block != NULL && block->number < 2)
			block->number++;
	}
	return true;
}

/* After counting: a block of one row counts as read, and any other is requested. */
static bool
request_if_several(Block *block)
{
	*block = block->number == 1 ? (Block){FETCHED, .number = 1} : (Block){REQUESTED};
	return block->state == REQUESTED;
}

/* If first rows would crowd the memory, a scan of the keys rules most of them out. */
static void
scan(CqaBlockReader *reader)
{
	const CqaAccess *access = reader->access;

	if (access->rows * (access->width + FIRST_ROW_OVERHEAD) >
		(double) cqa_budget_remaining() / 4)
	{
		cqa_stream_ranked(cqa_scan_of(reader->relation, reader->relation->key, NIL),
						  count_batch, reader);
		for (uint32 key = 0;
			 key < cqa_tuple_dict_limit(reader->keys) && key < reader->blocks_capacity;
			 key++)
		{
			if (reader->blocks[key].state == UNREAD)
				(void) request_if_several(&reader->blocks[key]);
		}
		reader->is_fetching = true;
	}
	read_rows(reader, cqa_scan_of(reader->relation, reader->columns, NIL));
	reader->complete = true;
	MemoryContextDelete(reader->firsts);
	for (int c = 0; c < reader->keys->width; c++)
		cqa_dict_seal(reader->keys->dicts[c]);
}

double
cqa_rows_worth_fetching(const CqaBlockReader *reader)
{
	return reader->complete ? 0 : Max(reader->access->rows / CQA_ROWS_PER_DEMAND, 1);
}

/* Marks the blocks of these rows that have not been read, and adds them to the list. */
static void
request_blocks(CqaBlockReader *reader, const CqaBatch *batch, List *positions,
			   Request *request)
{
	List *key_positions = list_truncate(list_copy(positions), reader->keys->width);
	uint32 keys[CQA_BATCH_ROWS];
	CqaSelection all;

	cqa_select_all(&all, batch->nrows);
	encode_keys(reader, batch, positions, &all, CQA_INSERT, keys);
	for (int row = 0; row < batch->nrows; row++)
	{
		bytea *bytes;

		if (reader->blocks[keys[row]].state != UNREAD)
			continue;
		reader->blocks[keys[row]].state = REQUESTED;
		bytes =
			cqa_row_bytes(&reader->bytes, reader->relation, batch, key_positions, row);
		request->keys = lappend_int(request->keys, (int) keys[row]);
		request->key_bytes = lappend(
			request->key_bytes, cqa_arena_copy(&request->arena, bytes, VARSIZE(bytes)));
	}
	cqa_budget_tick(0);
}

static void
set_states(CqaBlockReader *reader, List *keys, BlockState state)
{
	ListCell *cell;

	foreach(cell, keys)
		reader->blocks[(uint32) lfirst_int(cell)].state = state;
}

static CqaSelect *
lookup_of(const CqaBlockReader *reader, List *columns, const Request *request)
{
	CqaSelect *select =
		cqa_scan_of(reader->relation, columns,
					cqa_blocks_of_rows(reader->relation, request->key_bytes));

	select->is_lookup = true;
	return select;
}

/* The part of the request whose blocks have several rows. */
static Request
without_single_rows(CqaBlockReader *reader, const Request *request)
{
	Request rest = {0};
	ListCell *key;
	ListCell *bytes;

	cqa_stream_ranked(lookup_of(reader, reader->relation->key, request), count_batch,
					  reader);
	forboth(key, request->keys, bytes, request->key_bytes)
	{
		if (!request_if_several(&reader->blocks[(uint32) lfirst_int(key)]))
			continue;
		rest.keys = lappend_int(rest.keys, lfirst_int(key));
		rest.key_bytes = lappend(rest.key_bytes, lfirst(bytes));
	}
	return rest;
}

static void
fetch(CqaBlockReader *reader, const Request *request)
{
	Request rest = *request;

	reader->is_fetching = true;
	if (list_length(request->keys) >= MANY_KEYS &&
		cqa_index_covers_keys(reader->access))
		rest = without_single_rows(reader, request);
	if (rest.keys != NIL)
		read_rows(reader, lookup_of(reader, reader->columns, &rest));
	reader->is_fetching = false;
	set_states(reader, rest.keys, FETCHED);
	reader->spent += cqa_has_cheap_probe(reader->access)
						 ? (double) list_length(request->keys) * CQA_ROWS_PER_DEMAND
						 : reader->access->rows;
}

/* Once the fetches would together cost as much as a scan, it scans. */
void
cqa_fetch_blocks(CqaBlockReader *reader, List *batches, List *places)
{
	double affordable =
		Max(reader->access->rows - reader->spent, 0) / CQA_ROWS_PER_DEMAND;
	MemoryContext own = AllocSetContextCreate(CurrentMemoryContext, "cqa fetch",
											  ALLOCSET_DEFAULT_SIZES);
	MemoryContext previous = MemoryContextSwitchTo(own);
	Request request = {0};
	ListCell *batch;
	ListCell *place;

	foreach(place, places)
	{
		foreach(batch, batches)
		{
			if (list_length(request.keys) <= affordable)
				request_blocks(reader, lfirst(batch), lfirst(place), &request);
		}
	}
	if (list_length(request.keys) > affordable)
	{
		set_states(reader, request.keys, UNREAD);
		scan(reader);
	}
	else if (request.keys != NIL)
		fetch(reader, &request);
	MemoryContextSwitchTo(previous);
	MemoryContextDelete(own);
}

static CqaBlockReader *
make_reader(CqaConflicts *conflicts, CqaRelation *relation, List *columns)
{
	CqaBlockReader *reader = palloc0(sizeof(CqaBlockReader));

	reader->conflicts = conflicts;
	reader->relation = relation;
	reader->positions = cqa_add_to_select_list(&reader->columns, columns);
	reader->keys = cqa_tuple_dict_for(relation->key);
	reader->scratch = AllocSetContextCreate(CurrentMemoryContext, "cqa row bytes",
											ALLOCSET_DEFAULT_SIZES);
	reader->firsts = AllocSetContextCreate(CurrentMemoryContext, "cqa first rows",
										   ALLOCSET_SMALL_SIZES);
	initStringInfo(&reader->bytes);
	CQA_RESERVE(reader->blocks, reader->blocks_capacity, 1);
	return reader;
}

CqaBlockReader *
cqa_conflict_counter(CqaRelation *relation, List *columns)
{
	return make_reader(cqa_conflicts_create(NIL), relation, columns);
}

void
cqa_count_conflicts(CqaBlockReader *counter, const CqaBatch *batch)
{
	(void) read_batch(batch, counter);
}

static CqaBlockReader *
add_reader(CqaConflicts *conflicts, CqaRelation *relation)
{
	MemoryContext previous = MemoryContextSwitchTo(conflicts->context);
	CqaAccess *access = cqa_access_to(conflicts->accesses, relation);
	CqaBlockReader *reader = make_reader(conflicts, relation, access->columns);

	reader->access = access;
	conflicts->readers = lappend(conflicts->readers, reader);
	if (access->on_demand)
		cqa_estimate_access(access);
	else
	{
		cqa_budget_phase(psprintf("finding the conflicts of %s", relation->name),
						 "rows");
		scan(reader);
	}
	MemoryContextSwitchTo(previous);
	return reader;
}

CqaBlockReader *
cqa_block_reader(CqaConflicts *conflicts, CqaRelation *relation)
{
	CqaBlockReader *reader = NULL;
	ListCell *cell;

	if (conflicts->counts_copies ? !relation->has_copies : !relation->can_conflict)
		return NULL;
	foreach(cell, conflicts->readers)
	{
		if (((CqaBlockReader *) lfirst(cell))->relation == relation)
			reader = lfirst(cell);
	}
	if (reader == NULL)
		reader = add_reader(conflicts, relation);
	return reader->complete && !reader->has_conflict && !reader->has_copies ? NULL
																			: reader;
}

void
cqa_identify_rows(CqaBlockReader *reader, const CqaBatch *batch, List *positions,
				  const CqaSelection *selection, uint32 *rows, uint32 *copies)
{
	uint32 keys[CQA_BATCH_ROWS];
	PendingRows row_bytes;

	encode_keys(reader, batch, positions, selection, 0, keys);
	start_pending(&row_bytes);
	for (int i = 0; i < selection->count; i++)
	{
		int row = selection->rows[i];

		if (keys[row] == CQA_NO_ID || reader->blocks[keys[row]].number == 0)
			cqa_report_changed_rows(reader->relation);
		rows[row] = 0;
		if (reader->blocks[keys[row]].is_conflict)
			add_pending(
				reader, &row_bytes, row,
				cqa_row_bytes(&reader->bytes, reader->relation, batch, positions, row));
	}
	cqa_dict_encode(reader->conflicts->row_bytes, &row_bytes.vector,
					&row_bytes.selection, false, rows);
	for (int i = 0; i < row_bytes.selection.count; i++)
	{
		if (rows[row_bytes.selection.rows[i]] == CQA_NO_ID)
			cqa_report_changed_rows(reader->relation);
	}
	for (int i = 0; i < selection->count && copies != NULL; i++)
	{
		int row = selection->rows[i];

		copies[row] = rows[row] != 0 ? reader->conflicts->rows[rows[row]].copies
									 : reader->blocks[keys[row]].number;
	}
	MemoryContextReset(reader->scratch);
}
