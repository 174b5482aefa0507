/*
 * lists.c
 *	  Small things that pg_list.h lacks.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "base/lists.h"

int
cqa_position_of(List *pointers, const void *pointer)
{
	ListCell *cell;

	foreach(cell, pointers)
	{
		if (lfirst(cell) == pointer)
			return foreach_current_index(cell);
	}
	return -1;
}

int
cqa_position_of_int(List *integers, int integer)
{
	ListCell *cell;

	foreach(cell, integers)
	{
		if (lfirst_int(cell) == integer)
			return foreach_current_index(cell);
	}
	return -1;
}

static bool
is_taken(const char *name, List *taken)
{
	ListCell *cell;

	CHECK_FOR_INTERRUPTS();
	foreach(cell, taken)
	{
		/* Some engines ignore case even in quoted names. */
		if (pg_strcasecmp(name, lfirst(cell)) == 0)
			return true;
	}
	return false;
}

char *
cqa_unique_name(const char *wanted, List **taken)
{
	int length = (int) strlen(wanted);
	char *name = pnstrdup(wanted, pg_mbcliplen(wanted, length, NAMEDATALEN - 1));

	for (int n = 2; is_taken(name, *taken); n++)
		name = psprintf("%.*s_%d", pg_mbcliplen(wanted, length, NAMEDATALEN - 8),
						wanted, n);
	*taken = lappend(*taken, name);
	return name;
}

List *
cqa_add_to_select_list(List **select_list, List *exprs)
{
	List *positions = NIL;
	ListCell *cell;

	foreach(cell, exprs)
	{
		int position = 0;

		CHECK_FOR_INTERRUPTS();
		while (position < list_length(*select_list) &&
			   !equal(list_nth(*select_list, position), lfirst(cell)))
			position++;
		if (position == list_length(*select_list))
			*select_list = lappend(*select_list, lfirst(cell));
		positions = lappend_int(positions, position);
	}
	return positions;
}
