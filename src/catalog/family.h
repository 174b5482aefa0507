/*
 * family.h
 *	  A table together with its partitions or inheritance children.
 */
#ifndef CQA_FAMILY_H
#define CQA_FAMILY_H

#include "utils/relcache.h"

#include "catalog/key_info.h"

/* Are the rows on foreign servers, with all rows of one key on the same server? */
extern bool cqa_is_sharded(Relation rel, const CqaKey *key);

/* Is some table read by both, when each is read with its children or without? */
extern bool cqa_share_a_table(Oid a, bool with_children_of_a, Oid b,
							  bool with_children_of_b);

#endif
