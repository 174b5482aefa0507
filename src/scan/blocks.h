/*
 * blocks.h
 *	  The conflicts: blocks with several rows, as far as the query can tell.
 */
#ifndef CQA_BLOCKS_H
#define CQA_BLOCKS_H

#include "scan/dict.h"

/* Rows and blocks of all relations are numbered from 1. */
typedef struct CqaConflictRow
{
	uint32 block;
	uint32 next;   /* in its block */
	uint32 copies; /* the rows that look like it */
} CqaConflictRow;

typedef struct CqaConflictBlock
{
	CqaRelation *relation;
	uint32 size;
	uint32 first;
} CqaConflictBlock;

typedef struct CqaConflicts
{
	MemoryContext context; /* of all that its readers find */
	List *accesses;
	bool counts_copies; /* set before any reader is made */
	List *readers;
	CqaDict *row_bytes; /* numbers the rows */
	CqaConflictRow *rows;
	Size rows_capacity;
	CqaConflictBlock *blocks;
	Size blocks_capacity;
	uint32 nblocks;
} CqaConflicts;

typedef struct CqaBlockReader CqaBlockReader;

extern CqaConflicts *cqa_conflicts_create(List *accesses);

/*
 * NULL if the relation is known to have no conflict, nor copies where those are
 * counted.
 */
extern CqaBlockReader *cqa_block_reader(CqaConflicts *conflicts, CqaRelation *relation);

/*
 * A reader on demand fetches just the blocks that are asked for, so cqa_fetch_blocks
 * must see each batch before cqa_identify_rows does; cqa_stream_traced sees to that.
 * "places" has a List of positions for each time that a row holds the relation.
 */
extern void cqa_fetch_blocks(CqaBlockReader *reader, List *batches, List *places);

/* For more rows than this it would rather scan.  0 once it has read every block. */
extern double cqa_rows_worth_fetching(const CqaBlockReader *reader);

/*
 * Which row of which conflict is each selected row?  0 if it is alone in its
 * block.  "positions" says where the batch has the columns of the CqaAccess.  "copies"
 * may be NULL, or else receives how many rows of its block look like each.
 */
extern void cqa_identify_rows(CqaBlockReader *reader, const CqaBatch *batch,
							  List *positions, const CqaSelection *selection,
							  uint32 *rows, uint32 *copies);

/*
 * For a method that never finds the conflicts: adds those in the batches of its own
 * scan to cqa_counts.  The key must lead the columns.
 */
extern CqaBlockReader *cqa_conflict_counter(CqaRelation *relation, List *columns);
extern void cqa_count_conflicts(CqaBlockReader *counter, const CqaBatch *batch);

#endif
