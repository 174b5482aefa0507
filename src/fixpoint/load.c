/*
 * load.c
 *	  Reads a relation once, for all its nodes.
 *
 * A stored source keeps the ids of every row.  Any other is folded into its
 * blocks as it streams by, and numbers only what the rows that pass have in
 * them.  A row that fails matters only if another row of its block passes, so
 * its key is set aside and looked up at the end.  The more selective the query,
 * the smaller the dictionaries stay.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "utils/guc.h"

#include "base/compat.h"
#include "scan/image.h"
#include "scan/spool.h"
#include "fixpoint/site.h"
#include "base/equality.h"
#include "deparse/sql.h"

typedef struct Loader
{
	CqaSource *source;
	StringInfoData image;
	CqaArena arena;
	CqaSpool spoilers; /* the keys of the rows that failed */
} Loader;

static void
encode(CqaIdColumn *column, const CqaBatch *batch, const CqaSelection *selection,
	   bool insert, Size start)
{
	CQA_RESERVE(column->ids, column->capacity, start + batch->nrows);
	cqa_coder_encode(column->coder, batch->columns, column->positions, selection,
					 (insert ? CQA_INSERT : 0) | (column->is_pointer ? CQA_JOINING : 0),
					 column->ids + start);
}

/* A flag is a boolean, or 0 or 1 from a shard. */
static bool
flag_is_set(const CqaSite *site, const CqaBatch *batch, int row)
{
	const CqaVector *flags = &batch->columns[site->flag_position];

	return !flags->nulls[row] && DatumGetUInt8(flags->values[row]) != 0;
}

static bool
store_batch(const CqaBatch *batch, void *argument)
{
	Loader *loader = argument;
	CqaSource *source = loader->source;
	Size start = source->nrows;
	CqaSelection all;
	ListCell *cell;

	cqa_select_all(&all, batch->nrows);
	foreach(cell, source->columns)
		encode(lfirst(cell), batch, &all, true, start);
	foreach(cell, source->sites)
	{
		CqaSite *site = lfirst(cell);

		if (site->flag_position < 0)
			continue;
		CQA_RESERVE(site->passes, site->passes_capacity, start + batch->nrows);
		for (int row = 0; row < batch->nrows; row++)
			site->passes[start + row] = flag_is_set(site, batch, row);
	}
	for (int row = 0; row < batch->nrows && source->image_positions != NIL; row++)
	{
		bytea *image = cqa_row_image(&loader->image, source->relation, batch,
									 source->image_positions, row);

		CQA_RESERVE(source->images, source->images_capacity, start + batch->nrows);
		source->images[start + row] =
			cqa_arena_copy(&loader->arena, image, VARSIZE(image));
	}
	source->nrows += batch->nrows;
	return true;
}

static void
apply_spoilers(Loader *loader, CqaSite *site)
{
	CqaIdColumn *block = site->source->block;
	ListCell *cell;

	foreach(cell, loader->spoilers.batches)
	{
		CqaBatch *spoilers = lfirst(cell);
		CqaSelection all;

		cqa_select_all(&all, spoilers->nrows);
		encode(block, spoilers, &all, false, 0);
		cqa_spoil_blocks(site, block->ids, &all);
		cqa_budget_tick(0);
	}
	cqa_spool_clear(&loader->spoilers);
}

/* Follows the pointers that are part of the key, or else the others. */
static void
follow_pointers(const CqaSite *site, const CqaBatch *batch, bool within_key,
				CqaSelection *alive, CqaSelection *failed)
{
	ListCell *cell;

	foreach(cell, site->children)
	{
		CqaSite *child = lfirst(cell);

		if (child->pointer_in_key != within_key)
			continue;
		encode(child->pointer, batch, alive, false, 0);
		cqa_follow_pointer(child, 0, alive, failed);
	}
}

static bool
fold_batch(const CqaBatch *batch, void *argument)
{
	Loader *loader = argument;
	CqaSource *source = loader->source;
	CqaSite *site = linitial(source->sites);
	uint32 own_blocks[CQA_BATCH_ROWS];
	CqaSelection alive;
	CqaSelection failed;
	int count;
	ListCell *cell;

	/* What fails by its key fails with its whole block, and can be forgotten. */
	cqa_select_all(&alive, batch->nrows);
	failed.count = 0;
	follow_pointers(site, batch, true, &alive, &failed);

	count = alive.count;
	alive.count = failed.count = 0;
	for (int i = 0; i < count; i++)
	{
		uint16 row = alive.rows[i];
		bool passes = site->flag_position < 0 || flag_is_set(site, batch, row);

		alive.rows[alive.count] = failed.rows[failed.count] = row;
		alive.count += passes;
		failed.count += !passes;
	}
	follow_pointers(site, batch, false, &alive, &failed);
	foreach(cell, source->columns)
	{
		if (!((CqaIdColumn *) lfirst(cell))->is_pointer)
			encode(lfirst(cell), batch, &alive, true, 0);
	}
	for (int i = 0; i < alive.count && source->block == NULL; i++)
		own_blocks[alive.rows[i]] = source->nrows++;
	cqa_reserve_entries(site);
	cqa_fold_rows(site, 0, source->block != NULL ? source->block->ids : own_blocks,
				  &alive);
	/* The key leads the select list. */
	if (source->block != NULL && source->relation->can_conflict)
		cqa_spool_add(&loader->spoilers, batch, source->block->coder->width, &failed);
	return true;
}

/*
 * A filter decides whether a row is good; it must not take the row out of its
 * block.  So it becomes a column.  Returns the conditions that can go in WHERE.
 */
static List *
add_flags(CqaSource *source)
{
	List *where = NIL;
	ListCell *cell;

	foreach(cell, source->sites)
	{
		CqaSite *site = lfirst(cell);
		List *conditions;

		if (list_length(source->sites) == 1)
			where = cqa_block_conditions(site->node->atom,
										 !source->relation->can_conflict, &conditions);
		else
			conditions = cqa_row_conditions(site->node->atom);
		site->flag_position = -1;
		if (conditions != NIL)
			site->flag_position = linitial_int(cqa_add_to_select_list(
				&source->select_list,
				list_make1(source->relation->sharded
							   ? cqa_as_flag(conditions)
							   : make_ands_explicit(conditions))));
	}
	return where;
}

static bool
has_extremes(List *exprs)
{
	ListCell *cell;

	foreach(cell, exprs)
	{
		if (cqa_extreme("min", lfirst(cell)) == NULL)
			return false;
	}
	return true;
}

/*
 * Has each shard do what needs no other table.  It always merges the rows that
 * look alike.  For a lone node without children, it sends one row for each block
 * that passes and agrees, and none for the others.
 */
static char *
sharded_sql(CqaSource *source, List *where)
{
	CqaSite *site = linitial(source->sites);
	int nkeys = source->block->coder->width;
	bool whole_blocks = list_length(source->sites) == 1 && site->children == NIL &&
						has_extremes(list_copy_tail(source->select_list, nkeys));
	int ngroups = whole_blocks ? nkeys : list_length(source->select_list);
	List *having = NIL;
	StringInfoData sql;
	ListCell *cell;

	for_each_from(cell, source->select_list, ngroups)
	{
		having = lappend(having, foreach_current_index(cell) == site->flag_position
									 ? cqa_all_rows_pass(lfirst(cell))
									 : cqa_all_rows_agree(lfirst(cell)));
		lfirst(cell) = cqa_extreme("min", lfirst(cell));
	}
	if (whole_blocks && site->flag_position == list_length(source->select_list) - 1)
	{
		source->select_list = list_delete_last(source->select_list);
		site->flag_position = -1;
	}
	initStringInfo(&sql);
	appendStringInfoString(&sql,
						   cqa_scan_sql(source->relation, source->select_list, where));
	for (int i = 1; i <= ngroups; i++)
		appendStringInfo(&sql, "%s%d", i == 1 ? " GROUP BY " : ", ", i);
	cqa_sql_clause(
		&sql, cqa_row_scope(CQA_POSTGRESQL, source->relation, source->relation->name),
		" HAVING ", having, " AND ");
	return sql.data;
}

/* Unless the source is stored, the children of its site must have been folded. */
void
cqa_load(CqaSource *source)
{
	Loader loader = {source};
	List *where = add_flags(source);
	int guc_level = NewGUCNestLevel();
	char *sql;

	/* Grouping would merge rows that are equal but have different images. */
	if (source->relation->sharded && source->relation->can_conflict &&
		source->image_positions == NIL)
	{
		sql = sharded_sql(source, where);
		/* Else postgres_fdw would rather fetch sorted rows, one shard at a time. */
		cqa_set_locally("cpu_tuple_cost", "0");
	}
	else
		sql = cqa_scan_sql(source->relation, source->select_list, where);

	initStringInfo(&loader.image);
	cqa_budget_phase(psprintf("reading %s", source->relation->name), "rows");
	cqa_stream(sql, source->select_list, source->stored ? store_batch : fold_batch,
			   &loader);
	AtEOXact_GUC(true, guc_level);
	apply_spoilers(&loader, linitial(source->sites));
	source->loaded = true;
	cqa_release_dictionaries(source);
}
