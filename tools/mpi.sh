# Lets Open MPI run on one machine: through shared memory, with more ranks than cores, as any user.
export OMPI_MCA_btl=self,sm OMPI_MCA_pml=ob1
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
