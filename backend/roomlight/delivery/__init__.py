"""Files for a client or a retoucher: pictures, sheets and layers."""
