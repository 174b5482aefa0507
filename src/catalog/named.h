/*
 * named.h
 *	  The columns that the arguments of cqa_set_key and cqa_prefer name.
 */
#ifndef CQA_NAMED_H
#define CQA_NAMED_H

#include "nodes/pg_list.h"
#include "utils/relcache.h"

#include "catalog/key_info.h"

/* These take C strings, and raise an error for one that will not do. */
extern List *cqa_read_key_columns(Relation rel, List *names);
extern void cqa_read_order_items(Relation rel, List *texts, CqaOrderItem *items);

#endif
