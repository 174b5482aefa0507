/*
 * family.c
 *	  A table together with its partitions or inheritance children.
 */
#include "postgres.h"

#include "catalog/pg_inherits.h"
#include "utils/lsyscache.h"
#include "utils/partcache.h"
#include "utils/rel.h"

#include "catalog/family.h"

static bool
is_partitioned_by_key(Relation rel, const CqaKey *key)
{
	PartitionKey partitioning = RelationGetPartitionKey(rel);

	for (int i = 0; i < partitioning->partnatts; i++)
	{
		bool found = false;

		for (int j = 0; j < key->ncolumns; j++)
			found |= key->columns[j] == partitioning->partattrs[i];
		if (!found)
			return false;
	}
	return true;
}

bool
cqa_is_sharded(Relation rel, const CqaKey *key)
{
	ListCell *cell;

	if (rel->rd_rel->relkind != RELKIND_PARTITIONED_TABLE)
		return rel->rd_rel->relkind == RELKIND_FOREIGN_TABLE;
	if (!is_partitioned_by_key(rel, key))
		return false;
	foreach(cell, find_all_inheritors(RelationGetRelid(rel), NoLock, NULL))
	{
		if (get_rel_relkind(lfirst_oid(cell)) == RELKIND_FOREIGN_TABLE)
			return true;
	}
	return false;
}

static List *
tables_of(Oid relation, bool with_children)
{
	return with_children ? find_all_inheritors(relation, NoLock, NULL)
						 : list_make1_oid(relation);
}

bool
cqa_share_a_table(Oid a, bool with_children_of_a, Oid b, bool with_children_of_b)
{
	List *tables = tables_of(a, with_children_of_a);

	return list_length(list_difference_oid(tables, tables_of(b, with_children_of_b))) <
		   list_length(tables);
}
