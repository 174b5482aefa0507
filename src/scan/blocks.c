/*
 * blocks.c
 *	  Finds the conflicts of a relation, all at once or for the keys of some witnesses.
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

struct CqaBlockReader
{
	CqaConflicts *conflicts;
	const CqaAccess *access;
	CqaRelation *relation;
	List *columns;
	List *positions; /* 0, 1, ... */
	bool complete;	 /* every block has been read */
	bool has_conflict;
	double fetch_costs;

	CqaTupleDict *keys;
	bytea **first_row; /* by key */
	Size first_row_capacity;
	uint32 *conflict; /* by key: its number as a conflict, or 0 */
	Size conflict_capacity;
	uint32 *first_copies; /* by key: how many rows look like the first */
	Size first_copies_capacity;
	bool has_copies;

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

/* In place of the first row of a block that is about to be fetched. */
static bytea requested;

CqaConflicts *
cqa_conflicts_create(List *accesses)
{
	CqaConflicts *conflicts = palloc0(sizeof(CqaConflicts));

	conflicts->accesses = accesses;
	conflicts->row_bytes = cqa_dict_create(BYTEAOID, InvalidOid);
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

/* Numbers the rows, and adds the new ones to their blocks. */
static void
add_conflicting_rows(CqaBlockReader *reader, const PendingRows *row_bytes,
					 const uint32 *keys)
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

		added->copies++;
		if (added->block != 0)
			continue;
		added->block = reader->conflict[keys[row]];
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
	CQA_RESERVE(reader->first_row, reader->first_row_capacity,
				cqa_tuple_dict_limit(reader->keys));
	CQA_RESERVE(reader->conflict, reader->conflict_capacity,
				cqa_tuple_dict_limit(reader->keys));
}

static bool
read_batch(const CqaBatch *batch, void *argument)
{
	CqaBlockReader *reader = argument;
	CqaConflicts *conflicts = reader->conflicts;
	uint32 keys[CQA_BATCH_ROWS];
	CqaSelection all;
	PendingRows firsts;
	PendingRows others;

	start_pending(&firsts);
	start_pending(&others);
	cqa_select_all(&all, batch->nrows);
	encode_keys(reader, batch, reader->positions, &all, CQA_INSERT, keys);
	if (conflicts->counts_copies)
		CQA_RESERVE(reader->first_copies, reader->first_copies_capacity,
					cqa_tuple_dict_limit(reader->keys));
	for (int row = 0; row < batch->nrows; row++)
		cqa_prefetch(reader->first_row[keys[row]]);
	for (int row = 0; row < batch->nrows; row++)
	{
		bytea *bytes = cqa_row_bytes(&reader->bytes, reader->relation, batch,
									 reader->positions, row);
		bytea **first = &reader->first_row[keys[row]];

		if (*first == NULL || *first == &requested)
			*first = cqa_arena_copy(&reader->arena, bytes, VARSIZE(bytes));
		if (cqa_same_row_bytes(*first, bytes))
		{
			if (conflicts->counts_copies)
				reader->has_copies |= reader->first_copies[keys[row]]++ > 0;
		}
		else
		{
			add_pending(reader, &others, row, bytes);
			if (reader->conflict[keys[row]] != 0)
				continue;
			add_pending(reader, &firsts, row, *first);
			reader->has_conflict = true;
			CQA_COUNT(conflicts, 1);
			reader->conflict[keys[row]] = ++conflicts->nblocks;
			CQA_RESERVE(conflicts->blocks, conflicts->blocks_capacity,
						conflicts->nblocks + 1);
			conflicts->blocks[conflicts->nblocks].relation = reader->relation;
		}
	}
	add_conflicting_rows(reader, &firsts, keys);
	add_conflicting_rows(reader, &others, keys);
	MemoryContextReset(reader->scratch);
	return true;
}

/* Reads the whole relation.  A row that was fetched before does no harm. */
static void
scan(CqaBlockReader *reader)
{
	cqa_stream_ranked(cqa_scan_of(reader->relation, reader->columns, NIL), read_batch,
					  reader);
	reader->complete = true;

	/* A block's first row was numbered first, and so ends its list. */
	for (Size key = 0;
		 key < Min(reader->first_copies_capacity, reader->conflict_capacity); key++)
	{
		CqaConflicts *conflicts = reader->conflicts;
		uint32 row;

		if (reader->conflict[key] == 0)
			continue;
		for (row = conflicts->blocks[reader->conflict[key]].first;
			 conflicts->rows[row].next != 0;)
			row = conflicts->rows[row].next;
		conflicts->rows[row].copies = reader->first_copies[key];
	}
}

bool
cqa_reads_on_demand(const CqaBlockReader *reader)
{
	return !reader->complete;
}

/* Returns the bytes of one of these rows for each block that has not been read yet. */
static List *
request_blocks(CqaBlockReader *reader, List *batches, List *positions)
{
	List *row_bytes = NIL;
	ListCell *cell;

	foreach(cell, batches)
	{
		CqaBatch *batch = lfirst(cell);
		uint32 keys[CQA_BATCH_ROWS];
		CqaSelection all;

		cqa_select_all(&all, batch->nrows);
		encode_keys(reader, batch, positions, &all, CQA_INSERT, keys);
		for (int row = 0; row < batch->nrows; row++)
		{
			MemoryContext previous;
			bytea *bytes;

			if (reader->first_row[keys[row]] != NULL)
				continue;
			reader->first_row[keys[row]] = &requested;
			bytes =
				cqa_row_bytes(&reader->bytes, reader->relation, batch, positions, row);
			previous = MemoryContextSwitchTo(reader->scratch);
			row_bytes = lappend(row_bytes,
								memcpy(palloc(VARSIZE(bytes)), bytes, VARSIZE(bytes)));
			MemoryContextSwitchTo(previous);
		}
		cqa_budget_tick(0);
	}
	return row_bytes;
}

/* If the estimates were wrong, and fetching would cost as much as a scan, it scans. */
void
cqa_fetch_blocks(CqaBlockReader *reader, List *batches, List *positions)
{
	const CqaAccess *access = reader->access;
	List *row_bytes =
		reader->complete ? NIL : request_blocks(reader, batches, positions);
	MemoryContext fetch;
	MemoryContext previous;
	CqaSelect *select;

	if (row_bytes == NIL)
		return;
	if (reader->fetch_costs >= access->scan_cost ||
		(double) list_length(row_bytes) * CQA_ROWS_PER_DEMAND > access->rows)
	{
		scan(reader);
		return;
	}
	reader->fetch_costs += list_length(row_bytes) * access->probe_cost;
	fetch = AllocSetContextCreate(CurrentMemoryContext, "cqa fetch",
								  ALLOCSET_DEFAULT_SIZES);
	previous = MemoryContextSwitchTo(fetch);
	select = cqa_scan_of(reader->relation, reader->columns,
						 cqa_blocks_of_rows(reader->relation, row_bytes));
	MemoryContextSwitchTo(previous);
	cqa_stream_ranked(select, read_batch, reader);
	MemoryContextDelete(fetch);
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
	initStringInfo(&reader->bytes);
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
create_reader(CqaConflicts *conflicts, CqaRelation *relation)
{
	const CqaAccess *access = cqa_access_to(conflicts->accesses, relation);
	CqaBlockReader *reader = make_reader(conflicts, relation, access->columns);

	reader->access = access;
	if (!access->on_demand)
	{
		cqa_budget_phase(psprintf("finding the conflicts of %s", relation->name),
						 "rows");
		scan(reader);
	}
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
	{
		reader = create_reader(conflicts, relation);
		conflicts->readers = lappend(conflicts->readers, reader);
	}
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

		if (keys[row] == CQA_NO_ID ||
			(!reader->complete && reader->first_row[keys[row]] == &requested))
			cqa_report_changed_rows(reader->relation);
		rows[row] = 0;
		if (reader->conflict[keys[row]] != 0)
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
									 : reader->first_copies[keys[row]];
	}
	MemoryContextReset(reader->scratch);
}
