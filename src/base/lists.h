/*
 * lists.h
 *	  Small things that pg_list.h lacks.
 */
#ifndef CQA_LISTS_H
#define CQA_LISTS_H

#include "nodes/bitmapset.h"
#include "nodes/pg_list.h"

/* Loops over the members of a Bitmapset. */
#define foreach_member(i, set) for (int i = -1; (i = bms_next_member(set, i)) >= 0;)

/* The index of a pointer in a list, or -1. */
extern int cqa_position_of(List *pointers, const void *pointer);

/* The index of an integer in a list, or -1. */
extern int cqa_position_of_int(List *integers, int integer);

/*
 * The first of wanted, wanted_2, ... that is not yet in the list, to which it is added.
 */
extern char *cqa_unique_name(const char *wanted, List **taken);

/*
 * The positions of the expressions in a select list, to which the new ones are added.
 */
extern List *cqa_add_to_select_list(List **select_list, List *exprs);

#endif
