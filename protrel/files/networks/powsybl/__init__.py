"""The formats that pypowsybl reads for us: XIIDM, PSS/E RAW and PowerFactory DGS."""
