-- The lines' prices are before discounts, so each order's net total is spread over them.
select
    orders.OrderDate as date,
    orders.ShipToAddressID as customer,
    lines.ProductID as item,
    lines.OrderQty as quantity,
    orders.SubTotal * lines.OrderQty * lines.ActualCost
    / sum(lines.OrderQty * lines.ActualCost) over (partition by lines.SalesOrderID) as amount
from lines
inner join orders on lines.SalesOrderID = orders.SalesOrderID
