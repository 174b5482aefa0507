/*
 * columns.c
 *	  The columns of a query's result.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "query/columns.h"
#include "query/query.h"

TupleDesc
cqa_result_descriptor(List *columns, bool with_flag)
{
	TupleDesc descriptor = CreateTemplateTupleDesc(list_length(columns) + with_flag);
	AttrNumber number = 0;
	ListCell *cell;

	foreach(cell, columns)
	{
		CqaColumn *column = lfirst(cell);

		TupleDescInitEntry(descriptor, ++number, column->name, column->type, -1, 0);
	}
	if (with_flag)
		TupleDescInitEntry(descriptor, ++number, "certain", BOOLOID, -1, 0);
	return descriptor;
}

/* Among the first "limit" columns. */
static int
count_name(List *columns, int limit, const char *name)
{
	int count = 0;

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < limit; i++)
		count += strcmp(((CqaColumn *) list_nth(columns, i))->name, name) == 0;
	return count;
}

List *
cqa_with_distinct_names(List *columns)
{
	List *result = NIL;
	ListCell *cell;

	foreach(cell, columns)
	{
		CqaColumn *column =
			memcpy(palloc(sizeof(CqaColumn)), lfirst(cell), sizeof(CqaColumn));
		const char *name = column->name;
		int length = pg_mbcliplen(name, (int) strlen(name), NAMEDATALEN - 8);
		int n = count_name(columns, foreach_current_index(cell), name) + 1;

		while (count_name(result, list_length(result), column->name) > 0 ||
			   (column->name != name &&
				count_name(columns, list_length(columns), column->name) > 0))
			column->name = psprintf("%.*s_%d", length, name, n++);
		result = lappend(result, column);
	}
	return result;
}
